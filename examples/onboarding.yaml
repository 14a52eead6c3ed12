# Asks for an address while security decides on a badge: parallel, and both forms of subgraph.
id: onboarding
tasks:
  name: { use: ask, with: { question: What is your name?, into: name } }
  prepare:
    use: parallel
    with:
      branches:
        address:
          use: subgraph
          with:
            file: address.yaml
            input: { name: '{{ state.name }}' }
            output: { address: '{{ child.street }}, {{ child.town }}' }
        badge:
          use: subgraph
          with:
            tasks:
              vet:
                use: approval
                with: { role: security, summary: 'A badge for {{ state.name }}', into: vetting }
              record:
                use: set
                with: { badge: "{{ state.vetting.outcome == 'approved' }}" }
            edges:
              - { from: vet, to: record }
  done:
    use: end
    with: { text: "Your {{ state.badge ? 'badge' : 'letter' }} goes to {{ state.address }}." }
edges:
  - { from: name, to: prepare }
  - { from: prepare, to: done }
