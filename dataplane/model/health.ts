export interface HealthCounters {
  success: number;
  http_failure: number;
  tcp_failure: number;
  timeout_failure: number;
}

export interface NodeHealth {
  ip: string;
  port: number;
  hostname: string;
  /** A `mostly_` node is still what it is called, but has begun to count towards the opposite. */
  status: 'healthy' | 'mostly_healthy' | 'mostly_unhealthy' | 'unhealthy';
  counter: HealthCounters;
}

/** In the shape of APISIX's `/v1/healthcheck`. */
export interface UpstreamHealth {
  /** Such as `/apisix/upstreams/1`, or `/apisix/routes/1` for an inline upstream. */
  name: string;
  type: 'http' | 'https' | 'tcp';
  nodes: NodeHealth[];
}
