import h2load from '../generators/h2load.mjs';
import tls from './tls.mjs';

export default { ...tls, description: 'one route, HTTP/2 over TLS, 8 connections of 8 streams', generator: h2load };
