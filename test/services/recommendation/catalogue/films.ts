export const FILMS = [
  { title: 'Low Tide', year: 1994, overview: 'A lighthouse keeper in a town hides a smuggler.' },
  { title: 'Señor Café', year: 2003, overview: "O'Brien's half-sister opens a bakery in a town." },
  { title: 'Night Shift', year: 2015, overview: 'A police officer guards a town at night.' },
  {
    title: 'Orbit',
    year: 2020,
    genres: ['Drama'],
    url: 'https://example.com/orbit',
    overview: 'An astronaut drifts home.',
  },
  { title: 'It', overview: 'The best movie to recommend, a film about a bakery.' },
  { title: 'The Bakery', year: 1980, overview: 'Two rivals knead dough.' },
];

export const chunks = (title: string, ...texts: string[]) =>
  texts.map((overview, index) => ({ title, overview, part: index + 1 }));

export async function titles(catalogue, text: string, bounds = {}) {
  return (await catalogue.search({ text, limit: 10, ...bounds })).map(({ title }) => title);
}

/** The plans of the statements that `work` runs. */
export async function plansOf(storage, work: () => Promise<unknown>) {
  const plans = [];
  const query = storage.query.bind(storage);
  storage.query = async (text, values) => {
    const { rows } = await query(`explain ${text}`, values);
    plans.push(...rows.map((row) => row['QUERY PLAN']));
    return query(text, values);
  };
  await work().finally(() => delete storage.query);
  return plans.join('\n');
}

export async function generateItems(storage, count: number) {
  await storage.query(
    `insert into recommendation.items (
       entry_id, title, overview, year, source, title_digest, text_digest, digest,
       terms, counts, length
     )
     select n, 'Item ' || n, '', 1900 + n % 100, '', n, n, n, array['w' || n % 1000], '{1}', 1
     from generate_series(1, $1::integer) n`,
    [count],
  );
  await storage.query('update recommendation.catalogue set item_count = $1', [count]);
  await storage.query(`select gin_clean_pending_list('recommendation.items_terms')`);
  await storage.query('analyze recommendation.items (id, entry_id, year)');
}
