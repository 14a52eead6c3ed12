import { actionsSuite } from './actions.js';
import { approvalsSuite } from './approvals.js';
import { backgroundSuite } from './background.js';
import { cancelSuite } from './cancel.js';
import { checkAndRepairSuite } from './check-and-repair.js';
import { childVersionsSuite } from './child-versions.js';
import { closingSuite } from './closing.js';
import { eventsSuite } from './events.js';
import { executeSessionSuite } from './execute-session.js';
import { failuresSuite } from './failures.js';
import { forEachSuite } from './for-each.js';
import { forksSuite } from './forks.js';
import { historySuite } from './history.js';
import { idempotencySuite } from './idempotency.js';
import { leasesSuite } from './leases.js';
import { lineSuite } from './line.js';
import { misuseSuite } from './misuse.js';
import { onceSuite } from './once.js';
import { parallelSuite } from './parallel.js';
import { retriesSuite } from './retries.js';
import { signalsSuite } from './signals.js';
import { streamsSuite } from './streams.js';
import { subgraphSuite } from './subgraph.js';
import { timersSuite } from './timers.js';
import { valuesSuite } from './values.js';
import { versionsSuite } from './versions.js';

const SUITES = {
  actions: actionsSuite,
  approvals: approvalsSuite,
  timers: timersSuite,
  signals: signalsSuite,
  history: historySuite,
  failures: failuresSuite,
  retries: retriesSuite,
  values: valuesSuite,
  misuse: misuseSuite,
  once: onceSuite,
  line: lineSuite,
  idempotency: idempotencySuite,
  background: backgroundSuite,
  cancel: cancelSuite,
  leases: leasesSuite,
  closing: closingSuite,
  versions: versionsSuite,
  executeSession: executeSessionSuite,
  events: eventsSuite,
  streams: streamsSuite,
  subgraph: subgraphSuite,
  parallel: parallelSuite,
  forEach: forEachSuite,
  checkAndRepair: checkAndRepairSuite,
  childVersions: childVersionsSuite,
  forks: forksSuite,
};

/** Every behaviour of the runner, on one store that is opened once. */
export function runnerSuite(open) {
  let storage;
  beforeAll(async () => void (storage = await open()));
  afterAll(() => storage.close());

  for (const [name, suite] of Object.entries(SUITES)) describe(name, () => suite(() => storage));
}
