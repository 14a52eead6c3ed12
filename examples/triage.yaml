# A model sorts the first message into a key, and then keeps up the conversation.
id: triage
tasks:
  sort:
    use: llm
    with:
      system: Sort this message to a help desk.
      prompt: '{{ input }}'
      into: ticket
      schema:
        type: object
        properties:
          topic: { enum: [billing, delivery, other] }
          urgent: { type: boolean }
        required: [topic, urgent]
    timeout: 30s
    retry: { attempts: 2, backoff: 500ms }
  urgent: { use: end, with: { text: Someone will call you at once. } }
  chat:
    use: llm
    with: { system: 'You help with {{ state.ticket.topic }} questions. Be brief.', wait: true }
edges:
  - { from: sort, if: state.ticket.urgent, then: urgent, else: chat }
