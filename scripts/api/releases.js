// Each release's reports are frozen in one file, and the present ones are held to all of them.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { compareBlocks, compareCommands } from './compare-lists.js';
import { compareRoutes } from './compare-routes.js';
import { compareTypes } from './compare-types.js';

const SUFFIX = '.json.gz';

export function freeze(folder, version, reports) {
  const file = join(folder, `${version}${SUFFIX}`);
  if (existsSync(file)) {
    throw new Error(`${version} is frozen already. Set the new version in package.json first.`);
  }
  writeFileSync(file, gzipSync(JSON.stringify(reports), { level: 9 }));
}

/**
 * A sentence for each thing that a release had and the present reports lack. The folder's
 * exceptions.json lists, for each release, `{ reason, findings }` that break nobody.
 */
export function checkReleases(folder, reports) {
  const listed = join(folder, 'exceptions.json');
  const exceptions = existsSync(listed) ? JSON.parse(readFileSync(listed, 'utf8')) : {};
  const files = readdirSync(folder).filter((name) => name.endsWith(SUFFIX));
  if (files.length === 0) throw new Error(`${folder} holds no release.`);

  return files.flatMap((file) => {
    const version = file.slice(0, -SUFFIX.length);
    const released = JSON.parse(gunzipSync(readFileSync(join(folder, file))));
    const found = findBreaks(released, reports);
    const excused = (exceptions[version] ?? []).flatMap(({ reason, findings }) => {
      if (!reason?.trim()) throw new Error(`The exception for "${findings[0]}" gives no reason.`);
      return findings;
    });
    const unused = excused.filter((one) => !found.includes(one));
    return [
      ...found.filter((one) => !excused.includes(one)),
      ...unused.map((one) => `exceptions.json lists what is no longer found: ${one}`),
    ].map((one) => `Since ${version}, ${one}`);
  });
}

/** Takes two sets of reports, each by file name. */
export function findBreaks(released, present) {
  const breaks = Object.entries(released).flatMap(([name, text]) => {
    if (!(name in present)) return [`${name}: is gone`];
    if (text === present[name]) return [];
    return comparerOf(name)(text, present[name]).map((one) => `${name}: ${one}`);
  });
  return [...new Set(breaks)];
}

function comparerOf(name) {
  if (name.endsWith('.api.md')) return compareTypes;
  return { 'openapi.json': compareRoutes, 'command.txt': compareCommands }[name] ?? compareBlocks;
}
