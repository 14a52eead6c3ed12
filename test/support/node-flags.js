/**
 * V8 would spend seconds of every process on optimising PGlite's WebAssembly, which no test runs
 * long enough to earn back. The `test` script gives jest the same flag.
 */
export const NODE_FLAGS = ['--liftoff-only'];
