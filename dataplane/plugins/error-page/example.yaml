notes: |
  The pages are in the metadata, and apply on every route that has the plugin. Put it in a global rule to cover requests that match
  no route, or a broken one. A backend's own errors pass unchanged, also from the cache. The values of variables are
  escaped for JSON if the page is JSON, not at all if it is plain text, and otherwise for HTML.
shows: A guard's refusal becomes a page.
plugin_metadata:
  error-page:
    enable: true
    error_403: { body: '<h1>$uri is closed</h1>' }
route:
  plugins:
    error-page: {}
    uri-blocker: { block_rules: [^/admin] }
requests:
  - request: { path: /admin }
    response: { status: 403, headers: { Content-Type: text/html }, body: '<h1>/admin is closed</h1>' }
