import { jest } from '@jest/globals';
import { withRetries } from '../../../src/runner/turn/step/retries.js';

afterEach(() => void jest.restoreAllMocks());

async function pausesOf(retry, random) {
  jest.spyOn(Math, 'random').mockReturnValue(random);
  const pauses = [];
  await withRetries({
    task: { id: 'a', retry },
    earlier: 0,
    signal: new AbortController().signal,
    pause: async (ms) => void pauses.push(ms),
    attempt: () => Promise.reject(new Error('boom')),
  });
  return pauses;
}

test.each([
  ['start at 100 ms and double', { attempts: 4 }, [100, 200, 400]],
  ['stop growing at ten seconds', { attempts: 4, backoffMs: 4000 }, [4000, 8000, 10_000]],
  ['stop growing at maxBackoffMs', { attempts: 4, maxBackoffMs: 150 }, [100, 150, 150]],
  ['are not cut below a long backoffMs', { attempts: 3, backoffMs: 30_000 }, [30_000, 30_000]],
])('pauses %s', async (_, retry, pauses) => {
  expect(await pausesOf(retry, 0)).toEqual(pauses);
});

test('chance makes a pause up to a quarter longer', async () => {
  expect(await pausesOf({ attempts: 3 }, 1)).toEqual([125, 250]);
});
