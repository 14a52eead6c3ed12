import type { PostgresSessionStorage } from '../../../index.js';
import type { Wish } from './genres.js';

/** Shared among the genres of the liked items. They yield to a genre that is asked for by name. */
const WEIGHT = { alone: 1.5, besideGenre: 0.6 };
/** In characters, shared among the liked items. */
const TEXT_LENGTH = 700;

const LIKED = `
  select distinct on (entry_id) genres, concat_ws(' ', title, overview) as text
  from recommendation.items where entry_id = any($1::text[])
  order by entry_id, part`;

/** What stands for the kind of these items: their genres, and the words that describe them. */
export async function likenessOf(
  storage: PostgresSessionStorage,
  ids: readonly string[],
  hasGenre: boolean,
): Promise<{ wishes: Wish[]; text: string }> {
  if (ids.length === 0) return { wishes: [], text: '' };
  const { rows } = await storage.query<{ genres: string[] | null; text: string }>(LIKED, [ids]);
  const labels = rows.flatMap(({ genres }) => genres ?? []);
  const share = (hasGenre ? WEIGHT.besideGenre : WEIGHT.alone) / labels.length;
  return {
    wishes: [...new Set(labels)].map((label) => ({
      labels: [label],
      weight: share * labels.filter((other) => other === label).length,
    })),
    text: rows.map(({ text }) => text.slice(0, TEXT_LENGTH / rows.length)).join('\n'),
  };
}
