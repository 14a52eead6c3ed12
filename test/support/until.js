import { setTimeout as delay } from 'node:timers/promises';

/** Polls until `check` gives something truthy, and returns that. */
export async function until(check, timeoutMs = 30_000) {
  const deadline = performance.now() + timeoutMs;
  for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 2, 50)) {
    const value = await check();
    if (value) return value;
    if (performance.now() > deadline) throw new Error(`Never came true: ${check}`);
    await delay(pauseMs);
  }
}

/** A promise that the test opens by hand, to hold a task at a known point. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}
