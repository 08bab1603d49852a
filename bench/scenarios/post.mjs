import tls from './tls.mjs';

export default {
  ...tls,
  description: 'a POST of 4 KiB over TLS',
  wrkScript: `wrk.method = "POST"; wrk.body = string.rep("x", 4096); wrk.headers["Content-Type"] = "application/json"`,
};
