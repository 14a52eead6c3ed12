// What is left to timing, and so is not compared, once children run side by side:
// - The order of steps, messages and responses between children, the numbers that follow from it,
//   how many commits carry them, and whose status message comes last. Each child's own steps
//   keep their order.
// - What such a child reads of the history, and which of them first calls a session's effect.
//   The generated tasks keep off these.
// - The outcome of a race: how far siblings get before a failure, a first finisher or an early stop
//   aborts them, and which of them takes a buffered signal. Plays are compared up to that turn.
// With a concurrency of 1 none of this is left to timing, and all of it is compared.

/** Two plays' turns up to the first race, without what may differ. */
export function comparable(...plays) {
  const raced = plays.map(({ turns, layout }) => turns.findIndex((turn) => isRace(turn, layout)));
  const end = Math.min(...raced.filter((index) => index >= 0));
  return plays.map(({ turns, layout }) => {
    const steady = turns.slice(0, end);
    return steady.map(layout.concurrent.size > 0 ? inAnyOrder : inOrder);
  });
}

function isRace({ steps, hadSignals }, { concurrent, dropping, besideOthers }) {
  const cutShort = ({ taskId, error }) =>
    concurrent.has(taskId) && (dropping.has(taskId) || error?.startsWith('In "'));
  const takers = steps.filter(
    ({ taskId, action }) => action === 'WaitForSignal' && besideOthers.has(taskId),
  );
  return steps.some(cutShort) || (hadSignals && new Set(takers.map(({ path }) => path)).size > 1);
}

const TASK_DATA = ['state', 'changes', 'payload', 'details', 'set', 'item', 'output', 'notes'];

/** Blanks times and renames the approvals. A task's own data must match in key order too. */
function blanked(turn, rename, change = (_key, value) => value) {
  // The result may be that of another session under the conversation's key.
  const ids = [...turn.approvals, ...(turn.result?.approvals ?? [])].map(({ id }) => id);
  const blank = (key, value) => {
    if (value === undefined) return undefined;
    if (TASK_DATA.includes(key)) return JSON.stringify(value);
    // How many commits carry the pure steps is left to timing.
    if (key === 'version') return undefined;
    // A set of keys, in no promised order.
    if (key === 'removed') return value.toSorted();
    if (/At$|^until$|^durationMs$/.test(key)) return typeof value;
    return ids.includes(value) ? rename(ids.indexOf(value)) : change(key, value);
  };
  return JSON.parse(JSON.stringify(turn, blank));
}

const inOrder = (turn) => blanked(turn, (index) => `approval ${index}`);

function inAnyOrder(turn) {
  const plain = blanked(turn, () => 'approval', withoutOrder);
  const whole = (row) => JSON.stringify(Object.entries(row).sort());
  const steps = plain.steps.map(({ messageCount, ...step }) => step);
  return {
    ...plain,
    steps: sortedBy(steps, ({ path }) => path ?? ''),
    messages: sortedBy(plain.messages, whole),
    approvals: sortedBy(plain.approvals, whole),
    effects: sortedBy(plain.effects, whole),
  };
}

function withoutOrder(key, value) {
  if (['seq', 'cameFrom', 'statusMessage'].includes(key)) return undefined;
  return key === 'response' ? value.split('\n\n').sort() : value;
}

function sortedBy(rows, keyOf) {
  return rows.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
}

/** Names the parts of the engine that some turns reached. */
export function reachedBy(turns, { kinds, concurrent }) {
  return turns.flatMap(({ kind, isFirst, steps, approvals }) => [
    ...(isFirst ? [`a session begun by a ${kind}`] : []),
    ...conversing(kind, isFirst && kind === 'fork' ? [] : steps),
    ...approvals.map(({ status }) => status),
    ...steps.flatMap(({ taskId, path, action, appended }) => {
      const joined = (kinds.get(taskId) ?? 'task') !== 'task' && action === 'ContinueAndExecute';
      return [
        path ? `${action} in a child` : action,
        ...(joined ? [`joined ${kinds.get(taskId)}`] : []),
        ...(joined && appended ? ['joined appended items'] : []),
        ...(joined && concurrent.has(taskId) ? ['joined side by side'] : []),
      ];
    }),
  ]);
}

function conversing(kind, steps) {
  const seen = steps.map(({ notes }) => JSON.parse(notes ?? '{}').saw ?? {});
  return steps.flatMap(({ action, path }, index) => {
    const { interrupted, expired, hears, waitedFor } = seen[index];
    const leaves = interrupted && action !== 'KeepWaiting' && action !== 'Error';
    const isLate = kind === 'message' && seen[0].expired && seen[0].input === undefined;
    return [
      interrupted && action === 'Error' && 'failed while interrupted',
      leaves && waitedFor !== undefined && 'withdrew an approval',
      expired && waitedFor === 'question' && 'a question expired',
      isLate && hears && 'heard a late message',
    ].flatMap((part) => (part ? [path ? `${part} in a child` : part] : []));
  });
}

/** What nested plans must reach. Agreement means little if the generator stops short of it. */
export const NESTING = [
  ...['subgraph', 'mapped', 'parallel', 'checkAndRepair', 'side by side', 'appended items'].map(
    (is) => `joined ${is}`,
  ),
  ...['fail', 'skip', 'retry'].map((policy) => `joined forEach ${policy}`),
  ...'StartChildren Error Continue WaitForInput WaitForApproval WaitForSignal Sleep'
    .split(' ')
    .map((action) => `${action} in a child`),
  ...[
    'WaitForMessage',
    'KeepWaiting',
    'failed while interrupted',
    'withdrew an approval',
    'a question expired',
    'heard a late message',
  ].map((part) => `${part} in a child`),
  'a session begun by a fork',
  'a session begun by a message',
];
