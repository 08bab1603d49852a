import { httpRoute } from '../manifests.mjs';

export default { description: 'one route, no plugins', path: '/plain/item', manifests: [httpRoute('plain')] };
