import { httpRoute } from '../manifests.mjs';

export default {
  description: 'one route among 10,000, no plugins',
  path: '/route-5000/item',
  manifests: Array.from({ length: 10_000 }, (_, index) => httpRoute(`route-${index}`)),
};
