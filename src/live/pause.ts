const NEVER_SIGNALLED = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread. For waits below the millisecond that a timer takes. */
export function pause(milliseconds: number): void {
  Atomics.wait(NEVER_SIGNALLED, 0, 0, milliseconds);
}
