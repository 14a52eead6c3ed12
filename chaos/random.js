import { createHash } from 'node:crypto';

/** A stream of choices fixed by the seed and a name, so that timing elsewhere cannot shift it. */
export function randomStream(seed, name) {
  let drawn = 0;
  function fraction() {
    const digest = createHash('sha256').update(`${seed} ${name} ${drawn++}`).digest();
    return digest.readUInt32BE() / 2 ** 32;
  }
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  return {
    between,
    chance: (probability) => fraction() < probability,
    pick: (items) => items[between(0, items.length - 1)],
    shuffle: (items) =>
      items
        .map((item) => ({ item, place: fraction() }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}
