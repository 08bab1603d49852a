notes: |
  A request for another model gets 403, and the model list leaves those out. An alias counts by its own name. A request
  that names no model counts as one for the instance's `options.model`. A passed-through call whose model is not known,
  such as one that starts a batch, is refused unless the list has `*`.
shows: Consumers may use only the small models, but `research` has a list of its own.
route:
  plugins:
    key-auth: { fallback_headers: [Authorization] }
    ai-model-restriction: { models: [small-*] }
    ai-proxy:
      provider: openai-compatible
      auth: { header: { Authorization: Bearer gateway-key } }
      override: { endpoint: 'http://models.example:8000' }
consumers:
  - username: interns
    plugins:
      key-auth: { key: interns-key }
  - username: research
    plugins:
      key-auth: { key: research-key }
      ai-model-restriction: { models: [small-*, large] }
services:
  'models.example:8000': { body: { choices: [{ message: { role: assistant, content: Hello } }] } }
requests:
  - request:
      method: POST
      headers: { Authorization: Bearer research-key }
      body: { model: large, messages: [{ role: user, content: Hello }] }
    response: { status: 200 }
  - request:
      method: POST
      headers: { Authorization: Bearer interns-key }
      body: { model: large, messages: [{ role: user, content: Hello }] }
    response: { status: 403, body: { error: { code: model_not_allowed } } }
