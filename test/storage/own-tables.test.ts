import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PostgresSessionStorage } from 'turnflow';
import { openStore, scratchFolder } from '../support/stores.js';

let storage;
beforeAll(async () => void (storage = await openStore.postgres()));
afterAll(() => storage.close());

test("a schema's migrations run once, and all or none", async () => {
  const shop = { schema: 'shop', folder: await scratchFolder() };
  const add = (name, text) => writeFile(join(shop.folder, name), text);
  await add("1 it's.sql", 'create table shop.notes as select $text$kept$text$ as note');
  await Promise.all([1, 2, 3].map(() => storage.migrate(shop)));

  await add('2.sql', 'delete from shop.notes');
  await add('3.sql', 'not sql');
  await expect(storage.migrate(shop)).rejects.toThrow('"shop" could not be migrated');
  const found = await storage.query('select note from shop.notes where note = $1', ['kept']);
  expect(found).toEqual({ rows: [{ note: 'kept' }] });
});

test.each([{ schema: 'turnflow' }, { schema: 'a"b' }, { schema: undefined }, { schema: 'shop' }])(
  'migrate refuses %j with a missing folder',
  async ({ schema }) => {
    const migrating = storage.migrate({ schema, folder: join(await scratchFolder(), 'none') });
    await expect(migrating).rejects.toThrow(schema === 'shop' ? 'folder' : 'schema of your own');
  },
);

test('query takes one statement, within its own time limit', async () => {
  await expect(storage.query('select 1; select 2')).rejects.toThrow('multiple commands');
  const slow = storage.query('select pg_sleep(1)', [], { timeoutMs: 20 });
  await expect(slow).rejects.toMatchObject({ code: 'storage_unavailable' });
});

test('a temporary database that is closed before its first use never starts', async () => {
  const temporary = PostgresSessionStorage.temporary();
  await temporary.close();
  await expect(temporary.ping()).rejects.toThrow('The database is closed.');
});
