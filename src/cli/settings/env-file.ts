import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { codeOf, commandError } from '../command-error.js';

/** Fills what the environment leaves unset or empty from `.env`. Workflows see the values too. */
export function loadEnvFile(): void {
  for (const [name, value] of Object.entries(parse(readEnvFile()))) {
    if (value !== '' && !process.env[name]?.trim()) process.env[name] = value;
  }
}

function readEnvFile(): string {
  try {
    const bytes = readFileSync('.env');
    // Windows PowerShell's `>` writes UTF-16. The decoder drops either kind of BOM.
    const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
    return new TextDecoder(isUtf16 ? 'utf-16le' : 'utf-8').decode(bytes);
  } catch (error) {
    // A folder named .env is usually a Python environment.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return '';
    throw commandError('Cannot read .env', error);
  }
}
