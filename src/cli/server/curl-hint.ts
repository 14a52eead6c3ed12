import type { WayIn } from './choose-access.js';

/** A first request, to paste into a shell. A key is secret, so it is left to a variable. */
export function curlHint(url: string, content: string, waysIn: readonly WayIn[]): string {
  const needsKey = waysIn.every(({ kind }) => kind === 'api_keys' || kind === 'jwt');
  const words = [
    curl(`${url}/execute`),
    ...(needsKey ? ['-H "Authorization: Bearer $TURNFLOW_KEY"'] : []),
    `-d ${quote(JSON.stringify({ content }))}`,
  ];
  const title = needsKey ? 'Try it, with TURNFLOW_KEY set to a key or token:' : 'Try it:';
  // Said here too, since LOG_LEVEL can silence the log.
  const open = waysIn.find(({ kind }) => kind === 'anonymous');
  const warning = open ? `\nWARNING: ${open.description}.\n` : '';
  return `${warning}\n${title}\n\n  ${words.join(' ')}\n\n`;
}

export function workerHint(url: string): string {
  return `\nThis worker takes no messages. To check it:\n\n  ${curl(`${url}/ready`)}\n\n`;
}

function curl(target: string): string {
  // A shell would take the brackets of an IPv6 address for a pattern.
  return `curl ${target.includes('[') ? quote(target) : target}`;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
