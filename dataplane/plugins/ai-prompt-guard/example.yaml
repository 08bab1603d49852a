notes: |
  The messages that are read are joined by spaces. Of a Responses or Embeddings request, all the input is read. A client
  writes the whole conversation, so only `match_all_roles` with `match_all_conversation_history` reads every message.
  Images, files and tool definitions are not read.
shows: Prompts that hold what looks like a card number are refused.
route:
  plugins:
    ai-prompt-guard: { deny_patterns: ['\b(?:\d{4} ?){4}\b'] }
requests:
  - request: { method: POST, body: { messages: [{ role: user, content: What is a chargeback? }] } }
    response: { status: 200 }
  - request: { method: POST, body: { messages: [{ role: user, content: Refund 1111 2222 3333 4444. }] } }
    response: { status: 400, body: { message: Request contains prohibited content } }
