notes: Each instance has the fields of ai-proxy. [AI gateway](../../guides/ai-gateway.md#several-models) describes the choice and the fallback.
shows: When the preferred model is busy, the spare one answers.
route:
  plugins:
    ai-proxy-multi:
      fallback_strategy: [http_429, http_5xx]
      instances:
        - name: preferred
          priority: 1
          weight: 1
          provider: openai-compatible
          auth: { header: { Authorization: Bearer first-key } }
          override: { endpoint: 'http://preferred.example:8000' }
        - name: spare
          weight: 1
          provider: openai-compatible
          auth: { header: { Authorization: Bearer second-key } }
          override: { endpoint: 'http://spare.example:8000' }
services:
  'preferred.example:8000': { status: 429, receives: { path: /v1/chat/completions } }
  'spare.example:8000': { body: { choices: [{ message: { role: assistant, content: Paris } }] } }
requests:
  - request: { method: POST, body: { messages: [{ role: user, content: Name the capital of France. }] } }
    response: { status: 200, body: { choices: [{ message: { content: Paris } }] } }
