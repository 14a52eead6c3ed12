# A model writes a workflow, mends it until it is valid, and the session then runs it.
id: interview
tasks:
  write:
    use: check_and_repair
    with:
      run:
        use: llm
        with:
          system: |
            Write a short interview on the user's subject, as YAML alone, in this form:
            tasks:
              first: { use: ask, with: { question: "...", into: first } }
              thanks: { use: say, with: { text: "..." } }
            edges:
              - { from: first, to: thanks }
          prompt: |
            Subject: {{ input }}
            Your last attempt, if any: {{ repair.?previous }}
            Its faults: {{ repair.findings.join('; ') }}
          into: plan
      valid_plan: [ask, say]
      checks:
        - { require: size(output) < 4000, finding: It is too long. }
  run:
    use: plan
    with:
      from: '{{ state.plan }}'
      allow: [ask, say]
      input: {}
      output: { answers: '{{ child }}' }
edges:
  - { from: write, to: run }
