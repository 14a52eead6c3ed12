import { mkdir, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ROOT } from './quick-build.js';

/** Each package, with every entry of it that src, the tests or another library imports. */
const LIBRARIES = {
  '@marcbachmann/cel-js': ['.', './evaluator'],
  express: ['.'],
  jose: ['.'],
  kysely: ['.'],
  pg: ['.'],
  supertest: ['.'],
  zod: ['.', './v3', './v4', './v4/core'],
};

/**
 * Joins the largest libraries into one script, and puts packages that lead to it in the
 * `node_modules` of `folder`. Nearly every test file and every process loads them anew, and
 * would pay far more for their hundreds of files than for running the code in them.
 */
export async function bundleLibraries(folder) {
  const modules = join(folder, 'node_modules');
  const bundle = join(modules, 'libraries.cjs');
  const loaders = Object.entries(LIBRARIES).flatMap(([name, entries]) =>
    entries.map((entry) => {
      const specifier = name + entry.slice(1);
      const file = fileURLToPath(import.meta.resolve(specifier));
      return `exports['${specifier}'] = () => require(${JSON.stringify(file)});`;
    }),
  );
  await build({
    stdin: { contents: loaders.join('\n'), resolveDir: ROOT },
    outfile: bundle,
    bundle: true,
    platform: 'node',
    keepNames: true,
    // The libraries that are ES modules rely on it.
    banner: { js: `'use strict';` },
  });

  const load = createRequire(import.meta.url)(bundle);
  for (const [name, entries] of Object.entries(LIBRARIES)) {
    for (const entry of entries) {
      const specifier = name + entry.slice(1);
      const source = moduleFor(specifier, Object.keys(load[specifier]()), bundle);
      await mkdir(join(modules, specifier), { recursive: true });
      await writeFile(join(modules, specifier, 'index.js'), source);
    }
    const exports = Object.fromEntries(entries.map((entry) => [entry, `${entry}/index.js`]));
    const manifest = JSON.stringify({ type: 'module', exports });
    await writeFile(join(modules, name, 'package.json'), manifest);
  }
}

/** Inside jest, environment.js supplies the script ready compiled. */
function moduleFor(specifier, names, bundle) {
  // An export may have a name that no variable can, such as `enum`.
  const exports = names
    .filter((name) => name !== 'default')
    .map((name) => `const $${name} = library.${name}; export { $${name} as ${name} };`);
  return `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
const bundle = ${JSON.stringify(bundle)};
const load = globalThis.requireLibraries?.(bundle, require) ?? require(bundle);
const library = load['${specifier}']();
export default library.default ?? library;
${exports.join('\n')}
`;
}
