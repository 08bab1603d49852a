import ecdsa from './handshakes-ecdsa.mjs';

export default { ...ecdsa, description: 'a full TLS 1.3 handshake for each request, with RSA-2048', keyType: 'rsa' };
