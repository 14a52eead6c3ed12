// Runs the given samples one after another, and sends the parent what each printed and threw.
import { pathToFileURL } from 'node:url';
import { format, inspect } from 'node:util';

globalThis.fetch = () => Promise.reject(new Error('A sample must run offline.'));

const outcomes = {};
for (const path of process.argv.slice(2)) {
  const outcome = (outcomes[path] = { printed: [] });
  globalThis.logAt = (line, ...values) => outcome.printed.push({ line, text: format(...values) });
  await import(pathToFileURL(path)).catch((error) => (outcome.thrown = inspect(error)));
}
process.send(outcomes, () => process.disconnect());
