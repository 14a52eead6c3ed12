import { isDeepStrictEqual } from 'node:util';

const EXAMPLES_KEPT = 3;

/** What happened in a run, and which promises were broken. */
export class Tally {
  #counts = new Map();
  /** For each broken promise, how often it was, and the first few ways. */
  violations = new Map();

  count(name, by = 1) {
    this.#counts.set(name, this.of(name) + by);
  }

  of(name) {
    return this.#counts.get(name) ?? 0;
  }

  violate(promise, detail) {
    const ways = this.violations.get(promise) ?? { count: 0, examples: [] };
    this.violations.set(promise, ways);
    ways.count++;
    if (ways.examples.length < EXAMPLES_KEPT) ways.examples.push(detail);
  }

  /** Gives a function that records a violation when one of a conversation's values is wrong. */
  expecting(name) {
    return (promise, what, actual, expected) => {
      if (isDeepStrictEqual(actual, expected)) return;
      const [is, should] = [actual, expected].map((value) => JSON.stringify(value));
      this.violate(promise, `${name}: ${what} should be ${should}, not ${is}`);
    };
  }

  get counts() {
    return [...this.#counts].sort(([a], [b]) => a.localeCompare(b));
  }
}

/** Ends one conversation, which cannot go on after a reply that breaks a promise. */
export class Violation extends Error {
  constructor(promise, detail) {
    super(detail);
    this.promise = promise;
  }
}
