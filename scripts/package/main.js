// Installs the package in an empty folder, and uses it there as a newcomer and an operator would.
// Then it follows the tutorial, in a project that the installed command starts.
// It installs the packed tarball, or with --git the repository's last commit from a git URL.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gitUrl, install, pack } from './install.js';
import * as newcomer from './newcomer.js';
import * as operator from './operator.js';
import * as tutorial from './tutorial.js';
import { withServer, withServing } from './with-server.js';

const { git } = parseArgs({ options: { git: { type: 'boolean' } } }).values;
const folder = mkdtempSync(join(tmpdir(), 'turnflow-package-'));
// Side by side, so that neither finds a package in the other's node_modules.
const [project, started] = [join(folder, 'installed'), join(folder, 'Table Booking')];
mkdirSync(project);

try {
  await step(`The ${git ? 'git URL' : 'tarball'} installs in an empty folder`, () =>
    install(project, git ? gitUrl() : pack(project)),
  );
  await withServer(project, [], async (server) => {
    const claim = await step('npx turnflow serve runs a claim', () => newcomer.runClaim(server));
    await step('/ leads to the console, whose files load', () => operator.loadConsole(server));
    await step('The server describes and measures itself', () => operator.inspect(server));
    await step('turnflow/client takes a turn', () => newcomer.useClient(project, server));
    await step('It recommends', () => newcomer.recommend(server));
    await step('A session is forked and deleted', () => operator.forkAndDelete(server, claim));
    await step('turnflow sql reads a view meanwhile', () => operator.readView(project));
  });
  await step('turnflow prune erases the claim afterwards', () => operator.prune(project));
  await step('turnflow check and graph read a YAML file', () => newcomer.inspectFile(project));
  await step('turnflow/testing can be imported', () => newcomer.importTesting(project));
  await step('A strict TypeScript program compiles, and its mistakes do not', () =>
    newcomer.compile(project),
  );
  await step('npx turnflow serve runs that program', () => newcomer.runTypedWorkflow(project));
  await step('turnflow init writes a project that installs and passes its test', () =>
    tutorial.startProject(project, started),
  );
  await withServing(started, ['npm', 'run', 'dev'], async (server) => {
    await step('Its dev script holds the first chat', () =>
      tutorial.chat(started, server, 'first chat'),
    );
    await step('A fault is shown, and a session outlasts it and a reload', () =>
      tutorial.edit(started, server),
    );
    await step('A manager approves a large party', () => tutorial.approve(started, server));
  });
  await step('Its start script posts to the webhook', () => tutorial.notify(started));
  await step("The tutorial's tests pass", () => tutorial.addTests(started));
} finally {
  rmSync(folder, { recursive: true, force: true });
}

async function step(name, check) {
  const start = performance.now();
  const result = await check();
  console.log(`ok: ${name} (${((performance.now() - start) / 1000).toFixed(1)} s)`);
  return result;
}
