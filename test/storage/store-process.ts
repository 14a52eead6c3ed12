import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { NODE_FLAGS } from '../support/node-flags.js';

const started = new Set();

/** A real process with a store. `ask` gives a command's value, or the code of its error. */
export async function startStoreProcess() {
  const child = fork(join(process.env.TEST_BUILD, 'test/fixtures/storage/store-process.js'), {
    execArgv: NODE_FLAGS,
  });
  const exited = once(child, 'exit');
  const answer = () =>
    Promise.race([once(child, 'message').then(([value]) => value), exited.then(() => 'exited')]);
  const handle = {
    pid: child.pid,
    ask(command, argument) {
      child.send([command, argument], () => {});
      return answer();
    },
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
  };
  started.add(handle);
  await answer();
  return handle;
}

export async function killStoreProcesses() {
  await Promise.all([...started].map((handle) => handle.kill()));
  started.clear();
}
