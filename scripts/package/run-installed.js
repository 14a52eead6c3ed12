import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Nothing else, so that a developer's own database and keys stay out of it. */
export const ENV = { PATH: process.env.PATH, HOME: process.env.HOME };

/** Runs the installed command and gives what it printed. It throws if the command fails. */
export function turnflow(project, ...args) {
  return run(project, join(project, 'node_modules/.bin/turnflow'), args);
}

export function node(project, ...args) {
  return run(project, process.execPath, args);
}

export function run(cwd, program, args, input) {
  return execFileSync(program, args, { cwd, env: ENV, encoding: 'utf8', input, stdio: 'pipe' });
}
