import { pluginRoute } from '../manifests.mjs';

const functions = ['return function(conf, ctx) ngx.req.set_header("X-Team", ngx.var.arg_team) end'];

export default {
  description: 'one small Lua function in Sluice, which copies an argument into a header; the peers stay plain',
  path: '/scripted/item?team=blue',
  manifests: pluginRoute('scripted', [{ name: 'serverless-pre-function', config: { functions } }]),
};
