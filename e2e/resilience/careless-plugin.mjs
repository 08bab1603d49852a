import { definePlugin } from 'sluice-gateway/plugin';

export default definePlugin({
  name: 'careless',
  priority: 1,
  description: 'Names the process that serves, and leaves a rejected promise behind for /stray.',
  schema: { type: 'object' },
  create: () => ({
    access(exchange) {
      exchange.setResponseHeader('X-Pid', String(process.pid));
      if (exchange.path === '/stray') void Promise.reject(new Error('nobody waits for this'));
    },
  }),
});
