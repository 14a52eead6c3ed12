import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

/** A name for loopback that the browser does not trust, as it would not a LAN address. */
export const PLAIN_HOST = 'console.test';

/** Whether the tests of `what` can run. If not, it says so in the output, or throws in CI. */
export function hasChromium(what) {
  if (executablePath) return true;
  if (process.env.CI === 'true') throw new Error(`CI needs Chromium to run ${what}.`);
  process.stderr.write(`SKIPPED: ${what}, because Chromium is not on PATH or at CHROMIUM_PATH.\n`);
  return false;
}

export function launchChromium() {
  const { chromium } = createRequire(import.meta.url)('playwright-core');
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--no-proxy-server',
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    ],
  });
}
