import type { Alias, ParsedNode, Scalar, YAMLMap } from 'yaml';
import { cleanText, isJsonObject, type Json } from '../../graph/values/json.js';
import { suggest } from '../../graph/suggest.js';
import type { SizeLimits } from '../limits.js';
import type { Part } from './source.js';
import { yaml } from './yaml-library.js';

export type Complain = (offset: number, message: string) => void;

export class TooLarge extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }

  static deep(offset: number, { depth }: SizeLimits): TooLarge {
    return new TooLarge(offset, `The workflow is nested over ${depth} levels deep.`);
  }

  static long(offset: number, { values, bytes }: SizeLimits): TooLarge {
    const limit = `${values} values or ${bytes / 1024} KB`;
    return new TooLarge(offset, `The workflow is over ${limit}, counting what aliases repeat.`);
  }
}

/** Turns YAML's nodes into JSON with positions. An alias counts for all that it repeats. */
export class PartReader {
  private readonly anchors = new Map<string, Part>();
  private values = 0;
  private characters = 0;

  constructor(
    private readonly limits: SizeLimits,
    private readonly complain: Complain,
    private readonly onScalar: (scalar: Scalar.Parsed) => void,
  ) {}

  read(node: ParsedNode | null, depth = 0, emptyAt = 0): Part {
    const { isAlias, isMap, isSeq } = yaml();
    const [start, end] = node?.range ?? [emptyAt, emptyAt];
    const part: Part = { value: null, start, end, parts: new Map() };
    if (!node) return part;
    if (isAlias(node)) return this.repeat(node, start, depth) ?? part;
    if (isMap(node)) {
      part.parts = this.readPairs(node, depth + 1);
      part.value = Object.fromEntries([...part.parts].map(([key, { value }]) => [key, value]));
    } else if (isSeq(node)) {
      const items = node.items.map((item) => this.read(item, depth + 1));
      part.parts = new Map(items.entries());
      part.value = items.map(({ value }) => value);
    } else {
      part.value = this.readScalar(node);
      if (part.value === node.value) this.onScalar(node);
    }
    this.count(part, start, depth);
    if (node.anchor) this.anchors.set(node.anchor, part);
    return part;
  }

  private readPairs(map: YAMLMap.Parsed, depth: number): Part['parts'] {
    const parts: Part['parts'] = new Map();
    const written = new Set<string>();
    for (const { key, value } of map.items) {
      const [keyStart, keyEnd] = key?.range ?? map.range;
      if (!yaml().isScalar(key)) {
        this.complain(keyStart, 'A key must be text. If this is a {{ }}, put it in quotes.');
        continue;
      }
      const name = cleanText(key.source);
      const part = { ...this.read(value, depth, keyEnd), keyStart };
      if (name === '<<' && key.type === 'PLAIN') {
        this.merge(part, parts);
      } else if (written.has(name)) {
        this.complain(keyStart, `The key "${name}" is given twice.`);
      } else {
        written.add(name);
        parts.set(name, part);
      }
    }
    return parts;
  }

  /** YAML's merge key, `<<: *defaults`. */
  private merge(given: Part, into: Part['parts']): void {
    for (const map of Array.isArray(given.value) ? given.parts.values() : [given]) {
      if (!isJsonObject(map.value)) this.complain(given.start, '<< merges only maps.');
      else for (const [key, part] of map.parts) if (!into.has(key)) into.set(key, part);
    }
  }

  private readScalar({ value, source, range }: Scalar.Parsed): Json {
    if (typeof value === 'string') return cleanText(value);
    if (value === null || typeof value === 'boolean') return value;
    const loses = /^[-+]?\d+$/.test(source) && !Number.isSafeInteger(value);
    if (typeof value === 'number' && Number.isFinite(value) && !loses) return value;
    this.complain(range[0], 'JSON cannot hold this value exactly. Put it in quotes.');
    return null;
  }

  private repeat({ source: name }: Alias, offset: number, depth: number): Part | undefined {
    const countAll = (part: Part, level: number): void => {
      this.count(part, offset, level);
      for (const inner of part.parts.values()) countAll(inner, level + 1);
    };
    const part = this.anchors.get(name);
    if (part) countAll(part, depth);
    else {
      const hint = suggest(name, this.anchors.keys());
      this.complain(offset, `No anchor "&${name}" is complete before this alias.${hint}`);
    }
    return part;
  }

  private count({ value, parts }: Part, offset: number, depth: number): void {
    const { limits } = this;
    for (const text of [value, ...parts.keys()]) {
      if (typeof text === 'string') this.characters += text.length;
    }
    if (depth > limits.depth) throw TooLarge.deep(offset, limits);
    if (++this.values > limits.values || this.characters > limits.bytes) {
      throw TooLarge.long(offset, limits);
    }
  }
}
