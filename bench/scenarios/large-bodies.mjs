import plain from './plain.mjs';

export default { ...plain, description: 'one route, 1 MiB responses', bodyBytes: 1024 * 1024 };
