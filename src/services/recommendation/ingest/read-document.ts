import { plainLine, plainText } from '../../../text/plain-text.js';
import { MAX_TITLE } from './add-item.js';
import { takeFrontMatter } from './front-matter.js';
import { markdownBlocks, marksOf, type Block } from './markdown-blocks.js';
import type { Reading } from './reading.js';

/** In characters: a few paragraphs, which any embedding model takes whole. */
export const MAX_CHUNK = 1500;

/** Where to cut text that is too long, best first. */
const CUTS = ['\n', '. ', '。', ' '];

/** Reads Markdown or plain text as the chunks of one document. */
export function readDocument(text: string, fileName: string, reading: Reading): void {
  const { title: declared, body } = takeFrontMatter(text, reading);
  const blocks = markdownBlocks(plainText(body.replace(/[\v\f]/g, '\n')));
  const heading = blocks.find((block) => block.heading !== undefined)?.heading;
  const name = plainLine(declared ?? heading ?? fileName);
  const [title = fileName] = split(name, MAX_TITLE);
  if (name.length > MAX_TITLE) reading.notes.add(`Its title is cut at ${MAX_TITLE} characters.`);
  chunksOf(blocks).forEach((overview, index) => {
    reading.items.push({ title, overview, part: index + 1 });
  });
}

function chunksOf(blocks: Block[]): string[] {
  const chunks: string[] = [];
  let chunk = '';
  let hasBody = false;
  for (const block of blocks) {
    const isHeading = block.heading !== undefined;
    // Headings stay with the text below them, which leaves that text less room.
    const room = hasBody ? MAX_CHUNK : Math.max(MAX_CHUNK - chunk.length - 2, MAX_CHUNK / 2);
    for (const piece of piecesOf(block, room)) {
      const isFull = chunk !== '' && chunk.length + 2 + piece.length > MAX_CHUNK;
      if (isFull || (isHeading && hasBody)) {
        chunks.push(chunk);
        chunk = '';
      }
      chunk += chunk === '' ? piece : `\n\n${piece}`;
      hasBody = !isHeading;
    }
  }
  return chunk === '' ? chunks : [...chunks, chunk];
}

/** Each piece of a long code block gets fences of its own, and so is still code. */
function piecesOf({ text, fence }: Block, room: number): string[] {
  if (fence === undefined) return split(text, room);
  const [open, close] = [fence.slice(0, 80), marksOf(fence).slice(0, 80)];
  const pieces = split(text, room - open.length - close.length - 2);
  return pieces.map((piece) => `${open}\n${piece}\n${close}`);
}

function split(text: string, limit: number): string[] {
  const pieces: string[] = [];
  let start = 0;
  while (text.length - start > limit) {
    const end = start + bestCut(text.slice(start, start + limit));
    pieces.push(text.slice(start, end));
    start = end;
  }
  return [...pieces, text.slice(start)].map((piece) => piece.trimEnd()).filter(Boolean);
}

function bestCut(text: string): number {
  for (const cut of CUTS) {
    const at = text.lastIndexOf(cut);
    if (at > text.length / 2) return at + cut.length;
  }
  const endsInHalfCharacter = /[\uD800-\uDBFF]$/.test(text);
  return text.length - (endsInHalfCharacter ? 1 : 0);
}
