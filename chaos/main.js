import { setMaxListeners } from 'node:events';
import { Command, InvalidArgumentError } from 'commander';
import { shortfalls } from './checks.js';
import { deploy } from './deployment.js';
import { FAULT_NAMES } from './fault-schedule.js';
import { runChaos } from './run.js';
import { Tally } from './tally.js';

const EXIT = { held: 0, provesNothing: 1, violated: 2, interrupted: 130 };
const PROGRESS_MS = 15_000;
/** After `--seconds`, for the last fault, the last conversations and the checks. */
const WIND_DOWN_MS = 180_000;

const command = new Command('npm run chaos --')
  .description('Holds conversations with two replicas while breaking things, and checks them.')
  .option('--seed <number>', 'fixes the conversations and the faults', wholeNumber(0), 1)
  .option('--turns <number>', 'the least number of turns to take', wholeNumber(0), 3000)
  .option('--clients <number>', 'the conversations that go on at once', wholeNumber(1), 50)
  .option('--turns-per-fault <number>', 'the least from one fault to the next', wholeNumber(0), 0)
  .option('--seconds <number>', 'begin nothing new after so long, and check', wholeNumber(1))
  .option('--talkers <number>', 'clients who chat while the run is behind', wholeNumber(0), 0)
  .option('--lease-ms <number>', 'make it longer on a busy machine', wholeNumber(1), 1000)
  .option('--without-fencing', 'let any process commit, to see the checks fail')
  .parse();
const options = command.opts();
const { seed, turns, turnsPerFault, seconds, leaseMs, withoutFencing } = options;
if (options.talkers > 0 && !seconds) command.error('error: --talkers needs --seconds.');

const abort = new AbortController();
setMaxListeners(0, abort.signal);
let interrupted = false;
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => {
    interrupted = true;
    abort.abort();
  });
}
const leastTurns = Math.max(turns, turnsPerFault * 20);
const limitMs = seconds ? seconds * 1000 + WIND_DOWN_MS : 300 * leaseMs + leastTurns * 100;
setTimeout(
  () => abort.abort(new Error(`The run passed its limit of ${limitMs} ms.`)),
  Math.min(limitMs, 2 ** 31 - 1),
);

const tally = new Tally();
const cleanUps = [];
try {
  const deployment = await deploy({ seed, leaseMs }, (cleanUp) => cleanUps.unshift(cleanUp));
  console.log(`Seed ${seed}, ${turns} turns or more${withoutFencing ? ', without fencing' : ''}`);
  const progress = showProgress();
  await runChaos(deployment, options, { tally, abort, say }).finally(() => clearInterval(progress));
  printFigures();
  process.exitCode = verdict();
} catch (error) {
  console.error(interrupted ? 'Interrupted.' : error);
  printViolations();
  const failure = tally.violations.size > 0 ? EXIT.violated : EXIT.provesNothing;
  process.exitCode = interrupted ? EXIT.interrupted : failure;
}
for (const cleanUp of cleanUps) await cleanUp();
process.exit();

function say(line) {
  console.log(`${process.uptime().toFixed(1).padStart(6)} s  ${line}`);
}

function showProgress() {
  let before = 0;
  return setInterval(() => {
    const taken = tally.of('turns');
    const rate = Math.round(((taken - before) * 1000) / PROGRESS_MS);
    const megabytes = Math.round(process.memoryUsage.rss() / 2 ** 20);
    say(`[${taken} of ${turns} turns, ${rate} a second, ${megabytes} MB]`);
    before = taken;
  }, PROGRESS_MS);
}

function printFigures() {
  const violations = [...tally.violations.values()].reduce((sum, { count }) => sum + count, 0);
  printTable('Measure', `Seed ${seed}`, [
    ['turns', tally.of('turns')],
    ['violations', violations],
    ['seconds', process.uptime()],
    ['peak memory of the clients and checks, in MB', process.resourceUsage().maxRSS / 1024],
    ...tally.counts.filter(([name]) => name !== 'turns' && !FAULT_NAMES.includes(name)),
  ]);
  const hits = FAULT_NAMES.map((name) => [name, tally.of(name)]);
  printTable('Fault', 'Hits', hits);
}

function printTable(left, right, rows) {
  console.log(`\n| ${left} | ${right} |\n| --- | --- |`);
  for (const [name, figure] of rows) {
    const label = name[0].toUpperCase() + name.slice(1);
    console.log(`| ${label} | ${Math.round(figure).toLocaleString('en-US')} |`);
  }
}

function printViolations() {
  for (const [promise, { count, examples }] of tally.violations) {
    console.log(`\nBROKEN: ${promise} (${count})`);
    for (const detail of examples) console.log(`  ${detail}`);
  }
}

function verdict() {
  printViolations();
  if (tally.violations.size > 0) return EXIT.violated;
  if (withoutFencing) {
    console.log('\nNothing broke without fencing. Does chaos/remove-fencing.js still remove it?');
    return EXIT.provesNothing;
  }
  const lacking = shortfalls(tally, turns);
  for (const line of lacking) console.log(`\nTOO FEW ${line}`);
  if (lacking.length > 0) return EXIT.provesNothing;
  console.log('\nEvery promise held.');
  return EXIT.held;
}

function wholeNumber(least) {
  return (text) => {
    if (/^\d{1,6}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to 999999.`);
  };
}
