/**
 * The encoding that a document's first bytes show. JSON and YAML begin with an ASCII character, so
 * zero bytes show a wide encoding as surely as a BOM.
 */
export function markedCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return 'UTF-8';
  if (/^(0000|(fffe|..00)0000)/.test(start)) return 'UTF-32';
  if (/^(fffe|..00)/.test(start)) return 'UTF-16LE';
  if (/^(feff|00)/.test(start)) return 'UTF-16BE';
  return undefined;
}
