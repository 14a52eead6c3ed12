import { ROW_TYPES } from '../../src/storage/postgres/row-types.js';
import { aCommit, startTurn } from '../../src/testing/storage-cases/sample-turns.js';
import { aStep } from '../../src/testing/storage-cases/samples.js';
import { openStore } from '../support/stores.js';

test('each row type has the fields that the store sends, with their types and in their order', async () => {
  const storage = await openStore.postgres();
  const { rows } = await storage
    .query(
      `select name, array(
         select attname || ' ' || format_type(atttypid, null) from pg_attribute
         where attrelid = ('turnflow.' || name)::regclass order by attnum
       ) as fields
       from unnest($1::text[]) name`,
      [Object.keys(ROW_TYPES)],
    )
    .finally(() => storage.close());
  for (const { name, fields } of rows) {
    expect(fields).toEqual(Object.entries(ROW_TYPES[name]).map((field) => field.join(' ')));
  }
});

test.each(['postgres', 'embedded'])('rows of any size reach the %s store whole', async (kind) => {
  const storage = await openStore[kind]();
  const sizes = [0, 1, 1023, 1024, 20_000, 21_800, 43_700, 65_536, 300_000, 5, 30_000, 30_000];
  const steps = sizes.map((size, index) =>
    aStep(index + 1, {
      error: '€'.repeat(size),
      notes: { text: '"😀'.repeat(size) },
      durationMs: 0.1,
    }),
  );
  const turn = await startTurn(storage);
  await storage.commit(aCommit(turn, { records: { steps } }));
  expect(await storage.listSteps(turn.sessionId).finally(() => storage.close())).toEqual(steps);
});
