import { parse } from 'shell-quote';

const REDIRECTIONS = ['<', '>', '>>', '>&'];

/** The lines of a shell block, each with its continuations. A `console` block marks them with $. */
export function linesOf({ language, text }) {
  const lines = text.replaceAll('\\\n', '').split('\n');
  if (language === 'sh') return lines;
  return lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
}

/** The words of each command in a line, from the program's name on. A variable gives its name. */
export function commandsOf(line) {
  const commands = [[]];
  for (const token of parse(line, (name) => name)) {
    if (typeof token === 'string') commands.at(-1).push(token);
    else if (token.op === 'glob') commands.at(-1).push(token.pattern);
    else if (token.op && !REDIRECTIONS.includes(token.op)) commands.push([]);
  }
  return commands.flatMap((words) => {
    const start = words.findIndex((word) => word !== 'npx' && !/^\w+=/.test(word));
    return start < 0 ? [] : [words.slice(start)];
  });
}
