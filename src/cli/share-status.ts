import { showStatus } from "./terminal.js";

const QUIET_MILLISECONDS = 500;
const REFRESH_MILLISECONDS = 200;

/** A status line for work of known extent. The function returned takes the share that is done, from 0 to 1. */
export function shareStatus(activity: string): (done: number) => void {
  const start = performance.now();
  let nextUpdate = start + QUIET_MILLISECONDS;
  return (done) => {
    const now = performance.now();
    if (now < nextUpdate) return;
    nextUpdate = now + REFRESH_MILLISECONDS;
    const seconds = (now - start) / 1000;
    showStatus(`${activity}: ${Math.floor(100 * done)}%, ${Math.ceil(seconds / done - seconds)} s left`);
  };
}
