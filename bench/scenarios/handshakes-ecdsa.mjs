import { scripted } from '../generators/scripted.mjs';
import tls from './tls.mjs';

export default {
  ...tls,
  description: 'a full TLS 1.3 handshake for each request, with ECDSA P-256',
  generator: scripted('handshake-load.mjs'),
};
