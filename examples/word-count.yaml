# Passes a message to a program. Serve it with --allow-commands.
id: word-count
tasks:
  count:
    use: command
    with: { program: wc, args: [-w], stdin: '{{ input }}', into: wc }
    timeout: 5s
  done: { use: end, with: { text: 'Words: {{ state.wc.stdout.trim() }}' } }
  failed: { use: end, with: { text: 'I could not count them ({{ error.code }}).' } }
edges:
  - { from: count, to: done, on_error: failed }
