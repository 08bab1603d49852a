notes: The route needs no upstream. [AI gateway](../../guides/ai-gateway.md) shows a whole route. Add authentication, or anyone can spend the key.
shows: The gateway picks the model and sends its own key in place of the client's.
route:
  plugins:
    ai-proxy:
      provider: openai-compatible
      auth: { header: { Authorization: Bearer gateway-key } }
      options: { model: small }
      override: { endpoint: 'http://models.example:8000' }
      max_stream_duration_ms: 120000
services:
  'models.example:8000':
    body: { choices: [{ message: { role: assistant, content: Paris } }] }
    receives: { path: /v1/chat/completions, headers: { Authorization: Bearer gateway-key }, body: { model: small } }
requests:
  - request:
      method: POST
      headers: { Authorization: Bearer client-key }
      body: { messages: [{ role: user, content: Name the capital of France. }] }
    response: { status: 200, body: { choices: [{ message: { content: Paris } }] } }
