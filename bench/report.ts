/** Runs `once` until it is warm, then for about `ms`, and gives the median of the numbers that it returns. */
export async function median(once, { ms = 1200, least = 5 } = {}) {
  const run = async (budget, fewest) => {
    const samples = [];
    for (const end = performance.now() + budget; samples.length < fewest || performance.now() < end;)
      samples.push(await once(samples.length));
    return samples;
  };
  await run(ms / 2, 1);
  const samples = (await run(ms, least)).toSorted((a, b) => a - b);
  return samples[samples.length >> 1];
}

export const timed = async (work) => {
  const start = performance.now();
  await work();
  return performance.now() - start;
};

export const figure = (value) =>
  value === undefined
    ? '–'
    : Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 });
export const times = (ratio) => `${figure(ratio)}×`;
export const goal = (text, isMet) => `${text}: ${isMet ? 'met' : 'MISSED'}`;

/** Prints a Markdown table. */
export function print(title, head, rows) {
  const widths = head.map((_, i) => Math.max(...[head, ...rows].map((row) => String(row[i]).length)));
  const line = (cells) => `| ${cells.map((cell, i) => String(cell).padEnd(widths[i])).join(' | ')} |`;
  console.log(
    `\n${title}\n\n${[head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')}`,
  );
}
