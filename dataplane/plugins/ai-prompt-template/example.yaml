notes: |
  A value goes in as it is, without HTML escapes; one that is not text goes in as JSON, and a missing one as nothing.
  Dots in a name descend into objects. A template that holds code is refused.
shows: Clients give a text and a language, and cannot write the prompt themselves.
route:
  plugins:
    ai-prompt-template:
      templates:
        - name: translate
          template: { model: small, messages: [{ role: user, content: 'Put into {{ language }}: {{ text }}' }] }
requests:
  - request: { method: POST, body: { template_name: translate, language: Dutch, text: sluice } }
    response: { status: 200 }
    forwarded: { body: { model: small, messages: [{ role: user, content: 'Put into Dutch: sluice' }] } }
