# Uses the kind in custom-kinds.js. Serve it with --kinds examples/custom-kinds.js.
id: shipping
tasks:
  weigh: { use: ask, with: { question: How many kilograms?, into: weight, type: number, min: 0.1 } }
  price: { use: postage, with: { kilograms: '{{ state.weight }}', speed: express, into: cost } }
  done: { use: end, with: { text: 'Postage is {{ state.cost }}.' } }
edges:
  - { from: weigh, to: price }
  - { from: price, to: done }
