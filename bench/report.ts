/** The machine's speed drifts, so contenders take turns of this length. */
const TURN_MS = 50;

/** The milliseconds that this process has run for, on all its threads. Other work on the machine doesn't add to it. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Runs each function until it is warm, then for about `ms`, and gives the medians of the numbers that they return,
 * under the same names.
 */
export async function medians(contenders, { ms = 2000, least = 5 } = {}) {
  async function run(clock, fewest) {
    const runs = Object.entries(contenders).map(([name, once]) => ({ name, once, samples: [], spent: 0 }));
    const isDue = ({ samples, spent }) => samples.length < fewest || spent < ms;
    while (runs.some(isDue)) {
      for (const one of runs.filter(isDue)) {
        const start = performance.now();
        const spentBefore = clock();
        do one.samples.push(await one.once(one.samples.length));
        while (performance.now() - start < TURN_MS);
        one.spent += clock() - spentBefore;
      }
    }
    return runs;
  }
  // Counted so, the warm-up compiles as much on a busy machine as on an idle one.
  await run(cpuTime, 1);
  return Object.fromEntries(
    (await run(() => performance.now(), least)).map(({ name, samples }) => [
      name,
      samples.toSorted((a, b) => a - b)[samples.length >> 1],
    ]),
  );
}

export const median = async (once, options) => (await medians({ once }, options)).once;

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
