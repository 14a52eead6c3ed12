# Takes an order: each type of question, set, say and a many-way edge.
id: cafe
vars:
  prices: { coffee: 3.5, tea: 2.5, water: 0 }
tasks:
  drink:
    use: ask
    with: { question: What would you like?, into: drink, choices: [coffee, tea, water] }
  water: { use: end, with: { text: Help yourself. } }
  cups:
    use: ask
    with: { question: How many cups?, into: cups, type: number, min: 1, max: 10 }
  price:
    use: set
    with: { total: '{{ vars.prices[state.drink] * state.cups }}' }
  quote: { use: say, with: { text: 'That comes to {{ state.total }}.' } }
  confirm: { use: ask, with: { question: Shall I order it?, into: sure, type: boolean } }
  name: { use: ask, with: { question: In what name?, into: name } }
  done: { use: end, with: { text: 'Coming up, {{ state.name }}.' } }
edges:
  - { from: drink, switch: state.drink, cases: { water: water }, else: cups }
  - { from: cups, to: price }
  - { from: price, to: quote }
  - { from: quote, to: confirm }
  - { from: confirm, if: state.sure, then: name, else: drink }
  - { from: name, to: done }
