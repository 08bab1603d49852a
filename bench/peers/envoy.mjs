import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const typed = (name, type, config = {}) => ({
  name,
  typed_config: { '@type': `type.googleapis.com/envoy.extensions.${type}`, ...config },
});
const loopback = (port) => ({ socket_address: { address: '127.0.0.1', port_value: port } });

const manager = typed('manager', 'filters.network.http_connection_manager.v3.HttpConnectionManager', {
  stat_prefix: 'proxy',
  generate_request_id: false,
  use_remote_address: true,
  http_filters: [typed('router', 'filters.http.router.v3.Router')],
  route_config: {
    virtual_hosts: [
      { name: 'all', domains: ['*'], routes: [{ match: { prefix: '/' }, route: { cluster: 'backend' } }] },
    ],
  },
});

const tls = ({ cert, key }) =>
  typed('tls', 'transport_sockets.tls.v3.DownstreamTlsContext', {
    common_tls_context: {
      alpn_protocols: ['h2', 'http/1.1'],
      tls_certificates: [{ certificate_chain: { inline_string: cert }, private_key: { inline_string: key } }],
    },
  });

/** A plain proxy in every scenario, with one worker. */
export default {
  async prepare({ folder, port, backendPort, certificate }) {
    const chain = { filters: [manager], transport_socket: certificate && tls(certificate) };
    const endpoints = [{ lb_endpoints: [{ endpoint: { address: loopback(backendPort) } }] }];
    const static_resources = {
      listeners: [{ address: loopback(port), filter_chains: [chain] }],
      clusters: [{ name: 'backend', load_assignment: { cluster_name: 'backend', endpoints } }],
    };
    const file = join(folder, 'envoy.json');
    await writeFile(file, JSON.stringify({ static_resources }));
    return ['envoy', '-c', file, '--concurrency', '1', '--disable-hot-restart', '--log-level', 'error'];
  },
};
