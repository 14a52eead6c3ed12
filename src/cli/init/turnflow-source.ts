import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve, sep } from 'node:path';
import { z } from 'zod';
import { commandError } from '../command-error.js';

const MODULES = `${sep}node_modules${sep}`;

const lockfile = z.object({
  packages: z.record(
    z.string(),
    z.object({ name: z.string(), version: z.string(), resolved: z.string() }).partial(),
  ),
});

export interface TurnflowSource {
  /** What a project's package.json gives as Turnflow's version. */
  spec: string;
  /** npm links to a checkout, which then goes on using its own dependencies. */
  isLinked?: boolean;
  /** A file that the project must hold for `spec` to work. */
  tarball?: { path: string; bytes: Buffer };
}

/**
 * Where a new project can get the Turnflow that lies in `root`. A bare version is given only when
 * it came from a registry: the name may be somebody else's there.
 */
export function turnflowSource(root: string, version: string): TurnflowSource {
  if (!root.includes(MODULES)) return { spec: `file:${root}`, isLinked: true };
  const spec = recordedSource(root, version);
  if (spec) return { spec };
  const path = `vendor/turnflow-${version}.tgz`;
  return { spec: `file:${path}`, tarball: { path, bytes: repack(root, version) } };
}

/** npm and npx record each package's source. A global install and other installers do not. */
function recordedSource(root: string, version: string): string | undefined {
  const project = root.slice(0, root.indexOf(MODULES) + 1);
  const key = root.slice(project.length).replaceAll(sep, '/');
  const entry = readLockfile(project)?.packages[key];
  if (entry?.version !== version) return undefined;

  const { resolved, name = 'turnflow' } = entry;
  // npm can be told to leave out the URLs of registries, and no others.
  if (resolved === undefined) return name === 'turnflow' ? `^${version}` : undefined;
  if (resolved.startsWith('file:')) {
    const path = resolve(project, resolved.slice('file:'.length));
    return existsSync(path) ? `file:${path}` : undefined;
  }
  // A password must not end up in a file that will be committed.
  if (URL.canParse(resolved) && new URL(resolved).password) return undefined;
  const inRegistry = `/turnflow/-/turnflow-${version}.tgz`;
  const isFromUsualRegistry =
    resolved.endsWith(inRegistry) &&
    resolved === npm('config get registry', tmpdir()).replace(/\/$/, '') + inRegistry;
  return isFromUsualRegistry ? `^${version}` : resolved;
}

function readLockfile(project: string): z.output<typeof lockfile> | undefined {
  try {
    const text = readFileSync(join(project, 'node_modules/.package-lock.json'), 'utf8');
    return lockfile.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function repack(root: string, version: string): Buffer {
  const copy = mkdtempSync(join(tmpdir(), 'turnflow-'));
  try {
    cpSync(root, copy, { recursive: true, filter: (path) => path !== join(root, 'node_modules') });
    // Packing would run the build, whose sources an installed package lacks.
    const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as object;
    writeFileSync(
      join(copy, 'package.json'),
      JSON.stringify({ ...manifest, scripts: {} }, null, 2),
    );
    npm('pack --loglevel=error --pack-destination=.', copy);
    return readFileSync(join(copy, `turnflow-${version}.tgz`));
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

/** Through a shell, since on Windows npm is a batch file. */
function npm(words: string, cwd: string): string {
  try {
    return execSync(`npm ${words}`, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();
  } catch (error) {
    throw commandError('Cannot tell the project where to get Turnflow', error);
  }
}
