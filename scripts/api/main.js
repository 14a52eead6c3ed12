// Compares the public surface with its reports in api/. With --write, it rewrites them. Either way
// it fails if anything of a release is gone or narrower. --freeze writes them and makes them a release.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { startPostgres } from '../../test/support/postgres-server.js';
import { quickBuild, ROOT } from '../../test/support/quick-build.js';
import { killAll, startServer } from '../../test/support/turnflow-process.js';
import { checkReleases, freeze } from './releases.js';
import { reportCommand, reportSettings } from './report-command.js';
import { reportEvents } from './report-events.js';
import { reportMetrics } from './report-metrics.js';
import { reportSql } from './report-sql.js';
import { reportTypes } from './report-types.js';

const flags = parseArgs({
  options: { write: { type: 'boolean' }, freeze: { type: 'boolean' } },
}).values;

// A build of its own, since dist/ may be stale.
const build = await quickBuild();
try {
  const fresh = join(build, 'api');
  const releases = join(fresh, 'releases');
  cpSync(join(ROOT, 'api/releases'), releases, { recursive: true });
  const reports = {
    ...reportTypes(build),
    'events.api.md': reportEvents(build),
    ...(await reportServer()),
    'metrics.txt': await reportMetrics(build),
    'command.txt': await reportCommand(build),
    'settings.txt': await reportSettings(build),
  };
  for (const [name, text] of Object.entries(reports)) writeFileSync(join(fresh, name), text);
  const breaks = checkReleases(releases, reports);
  if (flags.freeze && breaks.length === 0) {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    freeze(releases, version, reports);
    console.log(`Froze the surface as release ${version}.`);
  }
  if (flags.write || flags.freeze) accept(fresh);
  else compare(fresh);
  showBreaks(breaks);
} finally {
  rmSync(build, { recursive: true, force: true });
}

async function reportServer() {
  const postgres = await startPostgres();
  try {
    const server = await startServer([], { build, env: { DATABASE_URL: postgres.url } });
    const { body: document } = await server.request('/openapi.json');
    // A new version number is no change to the surface.
    document.info.version = 'any';
    return {
      'openapi.json': `${JSON.stringify(document, null, 2)}\n`,
      'sql.txt': await reportSql(postgres.url),
    };
  } finally {
    await killAll();
    await postgres.stop();
  }
}

function showBreaks(breaks) {
  if (breaks.length === 0) return console.log('Nothing of a release is gone or narrower.');
  console.error(
    `\n${breaks.join('\n')}\n\nPrograms written against a release must keep working, so put each ` +
      'of these back.\nIf one breaks nobody, say why in api/releases/exceptions.json.',
  );
  process.exitCode = 1;
}

function accept(fresh) {
  rmSync(join(ROOT, 'api'), { recursive: true, force: true });
  cpSync(fresh, join(ROOT, 'api'), { recursive: true });
  console.log('Wrote api/.');
}

function compare(fresh) {
  const args = ['--no-pager', 'diff', '--no-index', '--ignore-cr-at-eol', 'api'];
  const diff = spawnSync('git', [...args, relative(ROOT, fresh)], { cwd: ROOT, stdio: 'inherit' });
  if (diff.error) throw diff.error;
  if (diff.status === 0) return console.log('The public surface matches api/.');
  console.error(
    '\nThe public surface differs from api/, as shown above. Users may depend on each line ' +
      'marked "-".\nIf the change is meant, run `npm run api -- --write` and commit api/ with it.',
  );
  process.exitCode = 1;
}
