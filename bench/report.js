export function percentile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(Math.floor(sorted.length * fraction), sorted.length - 1)];
}

export const median = (values) => percentile(values, 0.5);

/** Three significant digits. */
export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');

export function printTable(title, [header, ...rows]) {
  const line = (cells) =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)).join(' | ')} |`;
  const lines = [header, header.map(() => '---'), ...rows].map(line);
  console.log(`\n## ${title}\n\n${lines.join('\n')}`);
}

/** Runs each entry once a round, starting one further on each time, so that drift favours none. */
export async function interleave(entries, rounds, measure) {
  const results = entries.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let step = 0; step < entries.length; step++) {
      const index = (round + step) % entries.length;
      results[index].push(await measure(entries[index]));
    }
  }
  return results;
}
