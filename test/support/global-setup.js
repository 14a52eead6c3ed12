import { bundleLibraries } from './bundle-libraries.js';
import { startPostgres } from './postgres-server.js';
import { quickBuild } from './quick-build.js';

export default async function setUp() {
  const build = await quickBuild();
  await bundleLibraries(build);
  const postgres = await startPostgres();
  globalThis.testPostgres = postgres;
  process.env.TEST_POSTGRES_URL = postgres.url;
  process.env.TEST_BUILD = build;
}
