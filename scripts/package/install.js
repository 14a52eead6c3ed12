import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

export const QUICKLY = ['--prefer-offline', '--no-audit', '--no-fund'];

/** Packs the working tree into an empty folder, and gives the tarball's path. */
export function pack(folder) {
  npm(ROOT, 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** From this, npm clones the last commit, installs its dev dependencies and builds it. */
export function gitUrl() {
  const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: ROOT, encoding: 'utf8' });
  return `git+${pathToFileURL(ROOT)}#${commit.trim()}`;
}

export function install(project, source) {
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  npm(project, 'install', ...QUICKLY, source);
}

export function npm(cwd, ...args) {
  execFileSync('npm', [...args, '--loglevel=error'], { cwd, stdio: 'inherit' });
}
