import { messageOf } from '../../graph/turnflow-error.js';
import type { EmbeddingModel } from '../../llm/embeddings.js';
import type { Logger } from '../../runner/logger.js';
import {
  Catalogue,
  type SearchQuery,
  type SearchResult,
} from '../../services/recommendation/catalogue/catalogue.js';
import type { Searchable } from '../../services/recommendation/index.js';
import { STARTER_CATALOGUE } from '../../services/recommendation/starter-catalogue.js';
import { PostgresSessionStorage } from '../../storage/postgres/postgres-session-storage.js';
import type { SessionStorage } from '../../storage/session-storage.js';

/** A server's catalogue. If it failed to open, each search tries again. */
export class ServedCatalogue implements Searchable {
  private readonly storage: PostgresSessionStorage;
  private readonly isTemporary: boolean;
  private opening: Promise<Catalogue> | undefined;

  constructor(
    sessions: SessionStorage,
    private readonly embeddings: EmbeddingModel | undefined,
    private readonly logger: Logger,
  ) {
    const isPostgres = sessions instanceof PostgresSessionStorage;
    this.storage = isPostgres ? sessions : PostgresSessionStorage.temporary();
    this.isTemporary = !isPostgres;
  }

  /** Says which search is in use. It never fails, since claims need no catalogue. */
  async start(): Promise<void> {
    // Opening that database takes seconds, and it always has pgvector.
    if (this.isTemporary) return this.logSearch(this.embeddings ? 'text+vector' : 'text');
    try {
      const { mode, reason } = await this.open();
      this.logSearch(mode, reason);
    } catch (error) {
      this.logger.warn(
        { search: 'none', reason: messageOf(error) },
        'Recommendations fail until the catalogue can be opened. Run "turnflow migrate" under a ' +
          'role that may create schema "recommendation", and grant this role its use',
      );
    }
  }

  async search(query: SearchQuery): Promise<SearchResult[]> {
    return (await this.open()).search(query);
  }

  async close(): Promise<void> {
    await (await this.opening?.catch(() => undefined))?.close();
    if (this.isTemporary) await this.storage.close();
  }

  private open(): Promise<Catalogue> {
    return (this.opening ??= this.openWithStarter().catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    }));
  }

  private async openWithStarter(): Promise<Catalogue> {
    const { storage, embeddings, logger } = this;
    const catalogue = await Catalogue.open(storage, { embeddings, logger });
    try {
      const starter = { source: 'starter', isStarter: true };
      const { added } = await catalogue.load(STARTER_CATALOGUE, starter);
      const message = 'Loaded the starter catalogue. "turnflow ingest" replaces it with your own';
      if (added > 0 && !this.isTemporary) logger.info({ items: added }, message);
    } catch (error) {
      await catalogue.close();
      throw error;
    }
    return catalogue;
  }

  private logSearch(search: Catalogue['mode'], reason?: string): void {
    const { embeddings, logger } = this;
    const byWords = 'The catalogue is searched by its words';
    if (!embeddings) {
      logger.info({ search }, `${byWords}. For vectors too, set OPENAI_EMBEDDING_MODEL`);
    } else if (search === 'text') {
      logger.warn({ search, reason }, `${byWords} alone, since vectors are unavailable`);
    } else {
      logger.info({ search }, `${byWords} and by vectors from ${embeddings.name}`);
    }
  }
}
