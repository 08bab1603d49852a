shows: An API that is not written yet answers in its agreed shape.
route:
  plugins:
    mocking:
      response_status: 201
      response_schema:
        type: object
        properties:
          state: { type: string, example: queued }
          id: { type: integer }
requests:
  - response: { status: 201, headers: { x-mock-by: Sluice }, body: '{"state":"queued","id":...}' }
