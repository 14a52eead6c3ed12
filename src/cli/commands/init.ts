import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { plainText } from '../../text/plain-text.js';
import { commandError } from '../command-error.js';
import { essentialFiles, IGNORED, optionalFiles, type Project } from '../init/project-files.js';
import { turnflowSource, type TurnflowSource } from '../init/turnflow-source.js';

const ROOT = resolve(fileURLToPath(new URL('../../../', import.meta.url)));

const own = createRequire(import.meta.url)('../../../package.json') as {
  version: string;
  dependencies: { zod: string };
  devDependencies: { typescript: string; '@types/node': string };
};

export function init(dir: string): void {
  if (dir === '') throw commandError('Name a folder for the project, or "." for this one.');
  const folder = resolve(dir);
  const source = turnflowSource(ROOT, own.version);
  const project = describeProject(folder, source);
  const essential = {
    ...essentialFiles(project),
    ...(source.tarball && { [source.tarball.path]: source.tarball.bytes }),
  };
  const optional = optionalFiles(project);

  const exists = (path: string): boolean =>
    inFolder(folder, () => lstatSync(join(folder, path), { throwIfNoEntry: false }) !== undefined);
  const inTheWay = Object.keys(essential).filter(exists);
  if (inTheWay.length > 0) {
    throw commandError(
      `${folder} already has ${inTheWay.join(', ')}, so nothing was written. Name a new folder.`,
    );
  }
  const kept = Object.keys(optional).filter(exists);
  const files = Object.entries({ ...essential, ...optional }).filter(([path]) => !exists(path));
  inFolder(folder, () => {
    for (const [path] of files) mkdirSync(dirname(join(folder, path)), { recursive: true });
    for (const [path, content] of files) writeFileSync(join(folder, path), content, { flag: 'wx' });
  });

  const lines = [
    `Wrote a project in ${folder}:\n`,
    ...files.map(([path]) => `  ${path}`),
    `\nIt depends on Turnflow as ${source.spec}`,
    ...kept.map((path) => `Your ${path} is unchanged.`),
    ...(kept.includes('.gitignore') ? [`See that git ignores ${IGNORED.join(' ')}`] : []),
    '\nNext:\n',
    ...(folder === process.cwd() ? [] : [`  cd ${asShellWord(dir)}`]),
    '  npm install',
    '  npm test',
    '  npm run dev\n',
  ];
  process.stdout.write(plainText(lines.join('\n')));
}

function describeProject(folder: string, { spec, isLinked }: TurnflowSource): Project {
  // Under Turnflow's own range, npm installs one zod for both. A checkout keeps its own copy, and
  // TypeScript takes two copies for one only when their versions are the same.
  const { major, minor, patch } = z.core.version;
  const zod = isLinked ? `${major}.${minor}.${patch}` : own.dependencies.zod;
  const { typescript, '@types/node': nodeTypes } = own.devDependencies;
  return {
    name: packageName(basename(folder)),
    dependencies: { turnflow: spec, zod },
    devDependencies: { '@types/node': nodeTypes, typescript },
  };
}

/** A name that npm accepts, and that is not Turnflow's own. */
function packageName(folderName: string): string {
  const unaccented = folderName.normalize('NFKD').replace(/\p{M}/gu, '');
  const name = unaccented
    .toLowerCase()
    .slice(0, 100)
    .match(/[a-z\d]+/g)
    ?.join('-');
  return name === undefined || name === 'turnflow' ? 'turnflow-project' : name;
}

function inFolder<Result>(folder: string, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    throw commandError(`Cannot write a project in ${folder}`, error);
  }
}

function asShellWord(dir: string): string {
  const path = dir.startsWith('-') ? `./${dir}` : dir;
  if (/^[\w./-]+$/.test(path)) return path;
  return process.platform === 'win32' ? `"${path}"` : `'${path.replaceAll("'", `'\\''`)}'`;
}
