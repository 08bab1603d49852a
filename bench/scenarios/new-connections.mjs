import plain from './plain.mjs';

export default {
  ...plain,
  description: 'one route, a new connection for each request',
  headers: { Connection: 'close' },
};
