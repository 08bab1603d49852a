notes: |
  A request passes while any of its quota is left, and is charged when its answer ends, so the last answers of a window
  may overspend. Whatever the provider does not count is [estimated](../ai-usage.md#what-a-call-costs). A refusal has
  `Retry-After`.
  The headers show the quota as it was before the request. The one instance of ai-proxy is named `ai-proxy-PROVIDER`.

  `cost_expr` has `+ - * / % ^`, brackets, and `abs`, `ceil`, `exp`, `floor`, `log`, `max`, `min`, `pow` and `sqrt`, with
  or without `math.`. A name reads that field of the provider's `usage`, or 0; `.` or `__` descends, as in
  `prompt_tokens - 0.9 * prompt_tokens_details.cached_tokens`. OpenAI's and Anthropic's names for the counts work with
  every provider. The result is rounded. A negative one costs nothing, and one that is no number costs the total tokens.
shows: Each team may spend 100 tokens a minute.
route:
  plugins:
    ai-proxy:
      provider: openai-compatible
      auth: { header: { Authorization: Bearer gateway-key } }
      override: { endpoint: 'http://models.example:8000' }
    ai-rate-limiting:
      rules: [{ key: $http_x_team, count: 100, time_window: 60, header_prefix: Team }]
      rejected_code: 429
services:
  'models.example:8000': { body: { usage: { prompt_tokens: 20, completion_tokens: 90, total_tokens: 110 } } }
requests:
  - request: { method: POST, headers: { X-Team: red }, body: { messages: [{ role: user, content: Tell a story. }] } }
    response: { status: 200, headers: { X-AI-Team-RateLimit-Remaining: 100 } }
  - request: { method: POST, headers: { X-Team: red }, body: { messages: [{ role: user, content: And another. }] } }
    response: { status: 429, headers: { X-AI-Team-RateLimit-Remaining: 0 } }
