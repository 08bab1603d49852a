import { defineServerlessPlugin } from '../../plugin-kit/serverless/index.ts';

export const serverlessPreFunction = defineServerlessPlugin(
  'serverless-pre-function',
  10_000,
  'Runs Lua functions at the start of a phase.',
);
