/** A first request, to paste into a shell. A key is secret, so it is left to a variable. */
export function curlHint(url: string, content: string, needsKey: boolean): string {
  const target = `${url}/execute`;
  const words = [
    'curl',
    // A shell would take the brackets of an IPv6 address for a pattern.
    target.includes('[') ? quote(target) : target,
    ...(needsKey ? ['-H "Authorization: Bearer $TURNFLOW_KEY"'] : []),
    `-d ${quote(JSON.stringify({ content }))}`,
  ];
  const title = needsKey ? 'Try it, with TURNFLOW_KEY set to one of the keys:' : 'Try it:';
  return `\n${title}\n\n  ${words.join(' ')}\n\n`;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
