notes: |
  For Anthropic and Bedrock, system messages go into `system`. For Responses, `prepend` goes before `instructions` and
  `append` after `input`. Embeddings and requests in no known protocol pass unchanged.
shows: Every conversation starts with the same instruction.
route:
  plugins:
    ai-prompt-decorator: { prepend: [{ role: system, content: Answer in one sentence. }] }
requests:
  - request: { method: POST, body: { messages: [{ role: user, content: What is a tide? }] } }
    response: { status: 200 }
    forwarded:
      body: { messages: [{ role: system, content: Answer in one sentence. }, { role: user, content: What is a tide? }] }
