/** Keeps a timer from holding a server's process open. A browser's timers have no such method. */
export function letProcessExit(timer: ReturnType<typeof setTimeout>): void {
  (timer as { unref?(): void }).unref?.();
}
