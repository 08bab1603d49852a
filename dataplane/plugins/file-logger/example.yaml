notes: |
  [Metrics, traces and logs](../../operating/observability.md#loggers) describes the entry and the queue. The file is opened anew for
  each batch, so it can be rotated by renaming it. A manifest may set `path` only in a namespace that
  `--allow-host-access` names.
shows: Failed requests are logged to the container's output.
route:
  plugins:
    file-logger:
      path: /dev/stdout
      match: [[status, '>=', 500]]
      log_format: { path: $uri, status: $status }
requests:
  - response: { status: 200 }
