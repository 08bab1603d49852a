notes: It has an effect only on a data plane that keeps an access log, by `--access-log` or the chart's `dataplane.accessLog`.
shows: Requests are logged in the Common Log Format, and health checks are left out.
route:
  plugins:
    access-log:
      format: '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent'
      skip_paths: [/healthz]
requests:
  - response: { status: 200 }
