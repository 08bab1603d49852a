import { scriptedBackend } from '../backend.mjs';
import { scripted } from '../generators/scripted.mjs';
import plain from './plain.mjs';

export default {
  ...plain,
  description: 'WebSocket messages of 128 bytes, each echoed; a round trip counts as a request',
  protocol: 'websocket',
  generator: scripted('websocket-load.mjs'),
  startBackend: scriptedBackend('websocket-backend.mjs'),
};
