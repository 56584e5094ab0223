import type { Engine } from '../engine/engine';
import { isTransient } from '../errors/error';
import { distrust } from './refresh';

/** Timers stand still while a device sleeps, and overflow after 24 days. So the clock is looked at this often. */
const CHECK_MS = 10_000;
const BUSY_MS = 250;

/** Has an entry read again at a wall-clock time, and again while that fails on the network, until stopped. */
export function renewAt(engine: Engine, id: string, time: number): () => void {
  let timer: ReturnType<typeof setTimeout>;
  function check(): void {
    const left = time - Date.now();
    const entry = engine.entries.get(id);
    // A read that began before the time may bring the same value back.
    const isBusy = entry?.slot.isFetching();
    if (left > 0) {
      timer = setTimeout(check, Math.min(left, CHECK_MS));
      return;
    }
    timer = setTimeout(check, isBusy ? BUSY_MS : CHECK_MS);
    if (!entry || isBusy) return;
    const failure = entry.slot.failure();
    if (!failure || isTransient(failure)) distrust(engine, entry);
  }
  check();
  return () => clearTimeout(timer);
}
