// Messages and the status line on standard error.
import { printable } from "../config/diagnostic.js";

let showsStatus = false;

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
  process.stderr.write(`lwtemu: ${printable(message)}\n`);
}

export function printWarning(message: string): void {
  printError(`warning: ${message}`);
}
