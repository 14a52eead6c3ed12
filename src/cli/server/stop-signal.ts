import { constants } from 'node:os';

/** Under `npm start` one Ctrl-C can arrive twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500;

/** An npm script, or npx, that runs this command in the foreground. */
const OWN_SCRIPT = /^['"]?(turnflow|node dist\/cli\/main\.js)\b[^&]*$/;
const FIRST_PARENT = process.ppid;

/** Resolves on the first SIGTERM or SIGINT. A later one ends the process at once. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    const onSignal = (signal: NodeJS.Signals): void => {
      firstAt ??= performance.now();
      if (performance.now() - firstAt > ECHO_MS) process.exit(128 + constants.signals[signal]);
      resolve(signal);
    };
    process.on('SIGTERM', onSignal).on('SIGINT', onSignal);

    // npm passes SIGTERM to its shell, and Debian's dies of it without telling the server, which
    // would go on holding its port and its data folder.
    if (OWN_SCRIPT.test(process.env.npm_lifecycle_script ?? '')) {
      setInterval(() => process.ppid !== FIRST_PARENT && resolve('SIGTERM'), 200).unref();
    }
  });
}
