// Plays that several scenarios share.

export const SEED = { data: [{ id: 1, text: 'seed' }], count: null };
export const INPUT = { id: 3, text: 'three' };

export const load = (app) => app.read();

export const loadAndWait = (more) => async (app) => {
  await app.read(more);
  await app.pass(3000);
};

export const failAndWait = (times, more) => async (app) => {
  for (let i = 0; i < times; i++) app.fail();
  await loadAndWait(more)(app);
};

/** The wait outlasts SWR's deduplication. */
export async function remount(app) {
  const first = await app.read();
  await first.unmount();
  await app.pass(2500);
  await app.read();
  await app.pass(100);
}

export async function changeKey(app) {
  const probe = await app.read();
  await probe.rerender(2);
}

export const refocus = (more) => async (app) => {
  await app.read(more);
  await app.setVisible(false);
  await app.pass(2500);
  await app.setVisible(true);
};

export async function reconnect(app) {
  await app.read();
  await app.setOnline(false);
  await app.pass(2500);
  await app.setOnline(true);
}

export const whileHidden = (more) => async (app) => {
  await app.read(more);
  await app.setVisible(false);
  await app.pass(3000);
};
