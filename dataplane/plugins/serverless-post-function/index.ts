import { defineServerlessPlugin } from '../../plugin-kit/serverless/index.ts';

export const serverlessPostFunction = defineServerlessPlugin(
  'serverless-post-function',
  -2000,
  'Runs Lua functions at the end of a phase.',
);
