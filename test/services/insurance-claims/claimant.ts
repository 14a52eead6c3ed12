import { FlowRunner, InMemorySessionStorage } from '../../../src/index.js';
import { createClaimsGraph } from '../../../src/services/insurance-claims/index.js';

const runners = [];
afterEach(() => Promise.all(runners.splice(0).map((runner) => runner.close())));

/** Starts one claimant's session on a runner of its own. */
export async function startClaim(options = {}, { now = undefined } = {}) {
  const storage = new InMemorySessionStorage({ now });
  const runner = new FlowRunner(createClaimsGraph(options), storage, { sweepMs: 20 });
  runners.push(runner);
  const session = await runner.start();
  const state = async () => (await storage.get(session.id)).state;

  return {
    runner,
    storage,
    id: session.id,
    state,
    details: async () => (await state()).claim_details,
    /** Sends each message as a turn, and gives the last turn's result. */
    async say(...messages) {
      let result;
      for (const input of messages) result = await runner.run(session.id, { input });
      return result;
    },
  };
}
