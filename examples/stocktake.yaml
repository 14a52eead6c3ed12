# Asks one question for each item of a list, and adds up the answers.
id: stocktake
vars:
  shelves: [apples, pears]
tasks:
  count:
    use: for_each
    with:
      items: '{{ vars.shelves }}'
      run:
        use: ask
        with: { question: 'How many {{ item }}?', type: number, into: total }
      into: counts
      reducers: { total: '{{ merged + next }}' }
  done: { use: end, with: { text: '{{ state.counts }} makes {{ state.total }}.' } }
edges:
  - { from: count, to: done }
