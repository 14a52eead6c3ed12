// Compares the reports that are plain lists: settings, metrics, SQL and the command's help.

/** For headings with indented lines below them. A heading with none is a plain list's entry. */
export function compareBlocks(released, present) {
  const now = readBlocks(present);
  return [...readBlocks(released)].flatMap(([heading, lines]) => {
    const found = [...now].find(([other]) => other === heading || onlyAddsDefaults(heading, other));
    if (!found) return [`${heading}: is gone`];
    // Readers lose nothing when a column can no longer be null.
    const isKept = (line) => found[1].includes(line) || found[1].includes(`${line} not null`);
    return lines.filter((line) => !isKept(line)).map((line) => `${heading}: "${line}" is gone`);
  });
}

function readBlocks(text) {
  const blocks = text.trim().split(/\n+(?=\S)/);
  const lines = blocks.map((block) => block.split('\n').map((line) => line.trim()));
  return new Map(lines.map(([heading, ...rest]) => [heading, rest]));
}

/** Whether an SQL function has only gained arguments that a caller may leave out. */
function onlyAddsDefaults(released, present) {
  const start = released.slice(0, -1);
  if (!released.endsWith(')') || !present.startsWith(start)) return false;
  // Postgres demands a default for every argument after one that has one.
  const added = present.slice(start.length);
  return (start.endsWith('(') ? /^[^,]* DEFAULT / : /^(, [^,]*)? DEFAULT /).test(added);
}

export function compareCommands(released, present) {
  const now = readCommands(present);
  return [...readCommands(released)].flatMap(([name, before]) => {
    const after = now.get(name);
    if (!after) return [`${name}: is gone`];
    const breaks = [...before.flags].flatMap(([flag, { value, choices }]) => {
      const kept = after.flags.get(flag);
      if (!kept) return [`${flag} is gone`];
      if (!takesAsMuch(value, kept.value)) return [`${flag} takes ${kept.value ?? 'no value'}`];
      if (!kept.choices) return [];
      if (!choices) return [`${flag} takes only some values`];
      const lost = choices.filter((choice) => !kept.choices.includes(choice));
      return lost.map((choice) => `${flag} no longer takes ${choice}`);
    });
    const places = Array.from({ length: Math.max(before.args.length, after.args.length) });
    if (!places.every((_, at) => takesAsMuch(before.args[at], after.args[at]))) {
      breaks.push(`its arguments are now "${after.args.join(' ')}"`);
    }
    return breaks.map((what) => `${name}: ${what}`);
  });
}

/** Compares placeholders such as `<port>` and `[file...]`, either of which may be absent. */
function takesAsMuch(before, after) {
  if (before === undefined) return !after?.startsWith('<');
  if (after === undefined) return false;
  const isNowRequired = before.startsWith('[') && after.startsWith('<');
  return !isNowRequired && (after.includes('...') || !before.includes('...'));
}

function readCommands(text) {
  const commands = new Map();
  for (const help of text.split(/^# /m).slice(1)) {
    const usage = /^Usage: .*/m.exec(help)[0].replace(/\[(options|command)\]/g, '');
    const flags = new Map();
    for (const [, head, description] of help.matchAll(/^ {2}(-\S+(?: \S+)*)(.*(?:\n {3,}.*)*)/gm)) {
      const value = /[<[].*/.exec(head)?.[0];
      const listed = /choices:((?:\s+"[^"]*",?)+)/.exec(description)?.[1];
      const choices = listed?.match(/"[^"]*"/g);
      for (const flag of head.match(/(?<!\S)-[\w-]+/g)) flags.set(flag, { value, choices });
    }
    commands.set(help.split('\n')[0], { args: usage.match(/[<[]\S+/g) ?? [], flags });
  }
  return commands;
}
