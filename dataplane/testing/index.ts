/** The test harness for users' plugins, exported as `sluice-gateway/testing`. It works with any test runner. */
export { startTestGateway, type TestGateway, type TestGatewayOptions } from './gateway.ts';
export type { ReceivedRequest } from './recording-backend.ts';
