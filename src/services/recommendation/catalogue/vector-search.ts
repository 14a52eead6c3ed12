import type { EmbeddingModel, Logger, PostgresSessionStorage } from '../../../index.js';
import { storable } from './entries.js';
import type { SearchResult } from './item.js';
import type { Bounds } from './ranking.js';
import { VectorStore } from './vector-store.js';

const ITEMS_PER_BATCH = 64;
/** About 500 tokens of English, which even small models take. */
const LONGEST_TEXT = 2000;
const QUERY_TIMEOUT_MS = 5000;
const REST_AFTER_FAILURE_MS = 10_000;
const CATCH_UP_EVERY_MS = 60_000;

/**
 * Models differ widely in how alike they find unrelated texts, so no fixed cut-off suits them all.
 * A match must be clearly nearer than these come to anything in the catalogue.
 */
const NONSENSE = ['qzxv wkjh plmf', 'asdfgh jkl', 'blorpt snizzle frumq', 'xq7 zz93k', 'vvnnrrt'];
const CLEARLY_NEARER = 0.95;
const CUT_OFF_RANGE = { least: 0.1, most: 0.75 };

/** Keeps the items embedded and searches them. It never fails a search or a load. */
export class VectorSearch {
  /** Why the last use of the model failed, until one succeeds. */
  failure: string | undefined;
  private store: VectorStore | undefined;
  private nonsense: number[][] | undefined;
  private cutOff: number | undefined;
  private work: Promise<void> = Promise.resolve();
  private catchUpAt = 0;
  private restUntil = 0;
  private readonly closing = new AbortController();

  constructor(
    private readonly storage: PostgresSessionStorage,
    private readonly model: EmbeddingModel,
    private readonly logger: Logger | undefined,
  ) {}

  /** Embeds the items that lack a vector of this model, whoever loaded them. */
  catchUp(): Promise<void> {
    this.catchUpAt = Infinity;
    this.work = this.work.then(async () => {
      try {
        await this.embedMissing();
        this.failure = undefined;
        this.restUntil = 0;
        this.catchUpAt = Date.now() + CATCH_UP_EVERY_MS;
      } catch (error) {
        this.report(error, 'Some items have no vector yet, and are found by their words alone');
        this.catchUpAt = Date.now() + REST_AFTER_FAILURE_MS;
      }
    });
    return this.work;
  }

  async search(text: string, bounds: Bounds, signal?: AbortSignal): Promise<SearchResult[]> {
    if (Date.now() >= this.catchUpAt) void this.catchUp();
    const { store, cutOff } = this;
    // While the model is down, only a search now and then pays for finding that out.
    if (!store || cutOff === undefined || Date.now() < this.restUntil) return [];
    try {
      const vector = await this.embedQuery(text, signal);
      const nearest = await store.nearest(vector, bounds);
      this.failure = undefined;
      return nearest.filter(({ score }) => 1 - score < cutOff);
    } catch (error) {
      if (signal?.aborted) return [];
      this.report(error, 'Searching by words alone');
      this.restUntil = Date.now() + REST_AFTER_FAILURE_MS;
      return [];
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.work;
  }

  private async embedMissing(): Promise<void> {
    const nonsense = (this.nonsense ??= await this.embed(NONSENSE));
    const dimensions = nonsense[0]?.length ?? 0;
    const store = (this.store ??= await VectorStore.open(
      this.storage,
      this.model.name,
      dimensions,
    ));
    await this.measureCutOff(store, nonsense);
    let afterId = '0';
    for (;;) {
      const items = await store.missing(afterId, ITEMS_PER_BATCH);
      if (items.length === 0) break;
      const ids = items.map(({ id }) => id);
      await store.save(ids, await this.embed(items.map(({ text }) => text)));
      // Searches can use the first vectors while the rest are made.
      if (this.cutOff === undefined) await this.measureCutOff(store, nonsense);
      afterId = ids.at(-1) ?? afterId;
    }
    if (afterId === '0') return;
    await store.analyze();
    await this.measureCutOff(store, nonsense);
  }

  private async measureCutOff(store: VectorStore, nonsense: number[][]): Promise<void> {
    const hits = await Promise.all(nonsense.map((vector) => store.nearest(vector, { limit: 1 })));
    // A vector of zeros has no angle, and so no score.
    const distances = hits.flat().map(({ score }) => 1 - score || 0);
    if (distances.length === 0) return;
    const { least, most } = CUT_OFF_RANGE;
    this.cutOff = Math.min(Math.max(Math.min(...distances) * CLEARLY_NEARER, least), most);
  }

  private async embedQuery(text: string, signal: AbortSignal | undefined): Promise<number[]> {
    // Not AbortSignal.timeout, which Node 20 may collect unfired once it is combined with another.
    const deadline = new AbortController();
    const late = new Error(`The embedding model did not answer within ${QUERY_TIMEOUT_MS} ms.`);
    const timer = setTimeout(() => deadline.abort(late), QUERY_TIMEOUT_MS);
    try {
      const either = signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal;
      return (await this.embed([text], either))[0] ?? [];
    } finally {
      clearTimeout(timer);
    }
  }

  private async embed(texts: string[], signal = this.closing.signal): Promise<number[][]> {
    signal.throwIfAborted();
    const shortened = texts.map((text) => storable(text.slice(0, LONGEST_TEXT)));
    const vectors = await this.model.embed(shortened, { signal });
    const known = this.store?.dimensions;
    if (known !== undefined && vectors.some(({ length }) => length !== known)) {
      this.store = this.nonsense = this.cutOff = undefined;
      this.catchUpAt = 0;
      throw new Error(`The model's vectors no longer have ${known} dimensions.`);
    }
    return vectors;
  }

  private report(error: unknown, consequence: string): void {
    if (this.closing.signal.aborted) return;
    this.failure = error instanceof Error ? error.message : String(error);
    this.logger?.warn({ model: this.model.name, reason: this.failure }, consequence);
  }
}
