import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Leads an import of a library to the run's bundle, if bundle-libraries.js has put it there. */
export function sync(request, options) {
  const build = process.env.TEST_BUILD;
  if (build && /^[@\w]/.test(request) && options.conditions?.includes('import')) {
    const bundled = join(build, 'node_modules', request, 'index.js');
    if (existsSync(bundled)) return bundled;
  }
  return options.defaultResolver(request, options);
}
