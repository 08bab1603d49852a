import { startBackend } from './backend.ts';

export const APISIX_KEY = 'the-key-of-apisix';

/**
 * Stands in for APISIX's Admin API, with the response shapes that its manual gives. `objects` are by their path, such as
 * `routes/1`. With `isOld`, plugin metadata cannot be listed and there are no credentials.
 */
export async function startApisixAdmin(objects: Record<string, object>, { isOld = false } = {}) {
  const methods = new Set<string>();
  const itemOf = (path: string) => {
    const id = path.startsWith('secrets/') ? path.slice('secrets/'.length) : path.split('/').at(-1);
    const identity = /^consumers\/[^/]+$/.test(path) ? { username: id } : { id };
    const times = path.startsWith('plugin_metadata') ? {} : { create_time: 1700000000, update_time: 1700000001 };
    return {
      key: `/apisix/${path}`,
      value: { ...identity, ...times, ...objects[path] },
      createdIndex: 7,
      modifiedIndex: 9,
    };
  };
  function answer(path: string): [number, object] {
    if (path === 'plugins/list') return [200, ['key-auth', 'limit-count']];
    if (isOld && path === 'plugin_metadata') return [400, { error_msg: 'missing plugin name' }];
    if (isOld && path.endsWith('/credentials')) return [200, itemOf(path.replace('/credentials', ''))];
    if (path in objects) return [200, itemOf(path)];
    const list = Object.keys(objects)
      .filter((each) => each.startsWith(`${path}/`))
      .map(itemOf);
    if (path === 'stream_routes' && list.length === 0) return [400, { error_msg: 'stream mode is disabled' }];
    if (path.startsWith('plugin_metadata/')) return [404, { message: 'Key not found' }];
    return [200, { total: list.length, list: list.length === 0 ? {} : list }];
  }
  const server = await startBackend({
    handler(request, response) {
      methods.add(request.method!);
      const [status, body] =
        request.headers['x-api-key'] === APISIX_KEY
          ? answer(request.url!.replace('/apisix/admin/', ''))
          : [401, { error_msg: 'failed to check token' }];
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    },
  });
  return { url: server.url, methods };
}
