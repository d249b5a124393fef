// Results on standard output; messages and the status line on standard error. Node takes several milliseconds
// to set up either stream, so a quiet run touches neither.
import { Output } from "../capture/output.js";
import { printable } from "../config/diagnostic.js";

let showsStatus = false;

/** Throws a CaptureError when the text cannot be written. */
export function writeOut(text: string): void {
  new Output("-").write(Buffer.from(text));
}

export function writeErr(text: string): void {
  // With standard error gone there is nobody to tell, and the files are still worth finishing.
  if (process.stderr.listenerCount("error") === 0) process.stderr.on("error", () => {});
  process.stderr.write(text);
}

/** Replaces the previous status line. Does nothing unless standard error is a terminal. */
export function showStatus(text: string): void {
  const { stderr } = process;
  if (!stderr.isTTY) return;
  stderr.cursorTo(0);
  stderr.write(text.slice(0, (stderr.columns || 80) - 1));
  stderr.clearLine(1);
  showsStatus = text !== "";
}

export function clearStatus(): void {
  if (showsStatus) showStatus("");
}

export function printError(message: string): void {
  clearStatus();
  writeErr(`lwtemu: ${printable(message)}\n`);
}

export function printWarning(message: string): void {
  printError(`warning: ${message}`);
}
