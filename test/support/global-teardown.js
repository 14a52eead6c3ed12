import { rm } from 'node:fs/promises';

export default async function tearDown() {
  await globalThis.testPostgres.stop();
  await rm(process.env.TEST_BUILD, { recursive: true, force: true });
}
