import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const typed = (name, type, config = {}) => ({
  name,
  typed_config: { '@type': `type.googleapis.com/envoy.extensions.${type}`, ...config },
});
const loopback = (port) => ({ socket_address: { address: '127.0.0.1', port_value: port } });

const compressor = typed('gzip', 'filters.http.compressor.v3.Compressor', {
  compressor_library: typed('gzip', 'compression.gzip.compressor.v3.Gzip', { compression_level: 'BEST_SPEED' }),
});

const tcpProxy = typed('tcp', 'filters.network.tcp_proxy.v3.TcpProxy', { stat_prefix: 'proxy', cluster: 'backend' });

const manager = ({ gzip, protocol }) =>
  typed('manager', 'filters.network.http_connection_manager.v3.HttpConnectionManager', {
    stat_prefix: 'proxy',
    generate_request_id: false,
    use_remote_address: true,
    upgrade_configs: protocol === 'websocket' ? [{ upgrade_type: 'websocket' }] : [],
    http_filters: [...(gzip ? [compressor] : []), typed('router', 'filters.http.router.v3.Router')],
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

/** A plain proxy with one worker, and no access log. */
export default {
  async prepare(setting) {
    const { folder, port, backendPort, certificate, protocol, connections = 1024 } = setting;
    const chain = {
      filters: [protocol === 'tcp' ? tcpProxy : manager(setting)],
      transport_socket: certificate && tls(certificate),
    };
    const endpoints = [{ lb_endpoints: [{ endpoint: { address: loopback(backendPort) } }] }];
    const static_resources = {
      listeners: [{ address: loopback(port), filter_chains: [chain] }],
      clusters: [
        {
          name: 'backend',
          load_assignment: { cluster_name: 'backend', endpoints },
          http2_protocol_options: protocol === 'grpc' ? {} : undefined,
          circuit_breakers: { thresholds: [{ max_connections: connections, max_requests: connections }] },
        },
      ],
    };
    const file = join(folder, 'envoy.json');
    await writeFile(file, JSON.stringify({ static_resources }));
    return ['envoy', '-c', file, '--concurrency', '1', '--disable-hot-restart', '--log-level', 'error'];
  },
};
