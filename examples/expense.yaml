# Asks for an amount, and has a manager approve a large one.
# yaml-language-server: $schema=../workflow.schema.json
id: expense
vars: { limit: 500 }
tasks:
  amount: { use: ask, with: { question: 'How much?', into: amount, type: number } }
  review:
    { use: approval, with: { role: manager, summary: 'Spent {{ state.amount }}', into: review } }
  paid: { use: end, with: { text: 'Recorded {{ state.amount }}.' } }
  declined: { use: end, with: { text: 'Declined.' } }
edges:
  - { from: amount, if: 'state.amount >= vars.limit', then: review, else: paid }
  - { from: review, if: "state.review.outcome == 'approved'", then: paid, else: declined }
