id: expense
tasks:
  amount: { use: ask, with: { question: 'How much?', into: amount, type: number } }
  recorded: { use: end, with: { text: 'Recorded {{ state.amount }}.' } }
edges:
  - { from: amount, to: recorded }
