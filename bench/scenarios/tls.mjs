import plain from './plain.mjs';

export default { ...plain, description: 'one route behind TLS, on kept connections', tls: true };
