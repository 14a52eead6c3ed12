import { z } from 'zod';
import { isName, NAME_RULE } from '../../graph/names.js';
import type { ApiKey } from '../../http/api-keys.js';
import { secretKey } from './setting-types.js';

/** `key:subject:role+role`, comma-separated. An entry is named by its place, since it is secret. */
export const apiKeyList = z.string().transform((text, context) => {
  const refuse = (message: string): never => {
    context.addIssue(message);
    return z.NEVER;
  };
  const keys: ApiKey[] = [];
  for (const entry of split(text, ',')) {
    const place = `entry ${keys.length + 1}`;
    const [key = '', subject = '', roleList = '', ...rest] = entry.split(':').map(trim);
    const roles = split(roleList, '+');
    if (key === '' || subject === '' || rest.length > 0) {
      return refuse(`${place} must look like key:subject or key:subject:role+role`);
    }
    if (!secretKey.safeParse(key).success) return refuse(`${place} needs an ASCII key, no spaces`);
    if (![subject, ...roles].every(isName)) return refuse(`${place} needs names of ${NAME_RULE}`);
    if (keys.some((other) => other.key === key)) return refuse(`${place} repeats an earlier key`);
    keys.push({ key, subject, roles });
  }
  return keys.length > 0 ? keys : refuse('holds no key');
});

function split(text: string, separator: string): string[] {
  return text.split(separator).map(trim).filter(Boolean);
}

function trim(text: string): string {
  return text.trim();
}
