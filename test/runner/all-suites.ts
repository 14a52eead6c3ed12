import { actionsSuite } from './turn/actions.suite.js';
import { appendSuite } from './turn/append.suite.js';
import { approvalsSuite } from './claim/approvals.suite.js';
import { arrivalSuite } from './claim/arrival.suite.js';
import { attachmentsSuite } from './turn/attachments.suite.js';
import { backgroundSuite } from './background/background.suite.js';
import { cancelSuite } from './claim/cancel.suite.js';
import { checkAndRepairSuite } from './composition/check-and-repair.suite.js';
import { childVersionsSuite } from './composition/child-versions.suite.js';
import { closingSuite } from './background/closing.suite.js';
import { conversationsSuite } from './claim/conversations.suite.js';
import { durableRetriesSuite } from './turn/durable-retries.suite.js';
import { eventsSuite } from './events/events.suite.js';
import { executeSessionSuite } from './sessions/execute-session.suite.js';
import { failuresSuite } from './turn/failures.suite.js';
import { forEachSuite } from './composition/for-each.suite.js';
import { forksSuite } from './sessions/forks.suite.js';
import { handOverSuite } from './claim/hand-over.suite.js';
import { historySuite } from './turn/history.suite.js';
import { idempotencySuite } from './claim/idempotency.suite.js';
import { leasesSuite } from './claim/leases.suite.js';
import { lineSuite } from './claim/line.suite.js';
import { listeningSuite } from './turn/listening.suite.js';
import { messagesSuite } from './turn/messages.suite.js';
import { misuseSuite } from './turn/misuse.suite.js';
import { onceSuite } from './turn/once.suite.js';
import { outboxSuite } from './outbox/outbox.suite.js';
import { parallelSuite } from './composition/parallel.suite.js';
import { pureSuite } from './turn/pure.suite.js';
import { retriesSuite } from './turn/retries.suite.js';
import { signalsSuite } from './claim/signals.suite.js';
import { streamsSuite } from './events/streams.suite.js';
import { subgraphSuite } from './composition/subgraph.suite.js';
import { timersSuite } from './background/timers.suite.js';
import { valuesSuite } from './turn/values.suite.js';
import { versionsSuite } from './sessions/versions.suite.js';
import { votesSuite } from './claim/votes.suite.js';

const SUITES = {
  actions: actionsSuite,
  approvals: approvalsSuite,
  votes: votesSuite,
  handOver: handOverSuite,
  outbox: outboxSuite,
  timers: timersSuite,
  signals: signalsSuite,
  listening: listeningSuite,
  messages: messagesSuite,
  conversations: conversationsSuite,
  attachments: attachmentsSuite,
  history: historySuite,
  failures: failuresSuite,
  retries: retriesSuite,
  durableRetries: durableRetriesSuite,
  values: valuesSuite,
  append: appendSuite,
  pure: pureSuite,
  misuse: misuseSuite,
  once: onceSuite,
  line: lineSuite,
  arrival: arrivalSuite,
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
