# A part that onboarding.yaml includes. It runs alone too.
id: address
tasks:
  street:
    {
      use: ask,
      with: { question: 'Which street, {{ state.?name.orValue("please") }}?', into: street },
    }
  town: { use: ask, with: { question: Which town?, into: town } }
edges:
  - { from: street, to: town }
