id: rows_in_yaml
tasks:
  price:
    use: for_each
    with:
      items: '{{ state.rows }}'
      run: { use: set, with: { total: '{{ item.price * 2 }}' } }
      result: '{{ child.total }}'
      concurrency: 10
      into: totals
