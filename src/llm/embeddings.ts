/** Turns texts into vectors, so that texts of like meaning lie close together. */
export interface EmbeddingModel {
  /** Vectors from models of different names are never compared. */
  readonly name: string;
  /** Gives one vector for each text, in order and all of one length. */
  embed(texts: readonly string[], options?: { signal?: AbortSignal }): Promise<number[][]>;
}
