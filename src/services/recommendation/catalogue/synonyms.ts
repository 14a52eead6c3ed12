const SYNONYMS = new Map<string, string[]>();

export function synonymsOf(word: string): readonly string[] {
  return SYNONYMS.get(word) ?? [];
}
