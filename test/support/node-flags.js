/**
 * V8's flags for the processes that tests start. The `test` script gives jest the same, since the
 * compiled libraries serve only under the flags that they were compiled with.
 */
export const NODE_FLAGS = [
  // Optimising PGlite's WebAssembly takes seconds, which no test runs long enough to earn back.
  '--liftoff-only',
  // A start fills the default young generation many times over.
  '--min-semi-space-size=32',
];
