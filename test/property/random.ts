/** A small seeded generator (an xorshift), with the choices that the generators need. */
export function random(seed) {
  let state = Math.imul(seed ^ 0x5bd1e995, 0x9e3779b1) || 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  next();
  const int = (from, to) => from + Math.floor(next() * (to - from + 1));
  const pick = (items) => items[int(0, items.length - 1)];
  const chance = (p) => next() < p;
  return {
    int,
    pick,
    chance,
    /** Up to `most` different items, in random order. */
    some(items, least, most) {
      const rest = [...items];
      return Array.from(
        { length: Math.min(int(least, most), rest.length) },
        () => rest.splice(int(0, rest.length - 1), 1)[0],
      );
    },
  };
}
