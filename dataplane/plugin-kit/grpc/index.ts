/** For plugins that speak gRPC: its frames, and the Admin API's protos. */
export { FRAME_HEAD_BYTES, frameOf, messagesIn } from './frames.ts';
export { loadProtobuf, parseProto } from './protos.ts';
