import { scripted } from '../generators/scripted.mjs';
import tls from './tls.mjs';

export default {
  ...tls,
  description:
    'a resumed TLS session for each request; Sluice has two workers, and a session that is not resumed fails',
  flags: ['--workers=2'],
  generator: scripted('handshake-load.mjs', 'resume'),
};
