// What `replay` and `live` print at their end.
import type { Summary } from "../analysis/summary.js";
import { type OutputOptions, usesStandardOutput } from "./outputs.js";
import { formatSummary, summaryJson } from "./summary-text.js";
import { writeErr, writeOut } from "./terminal.js";

export interface Extras {
  /** Further fields for `--json`. */
  fields: object;
  /** Paragraphs around the summary's text. */
  before?: string;
  after?: string;
  hints: string[];
}

export function printEnding(summaries: Summary[], options: OutputOptions, extras: Extras): void {
  const hints = extras.hints.join("\n");
  if (options.json) {
    writeOut(`${JSON.stringify({ ...summaryJson(summaries), ...extras.fields }, null, 2)}\n`);
    if (hints) writeErr(`${hints}\n`);
    return;
  }
  const text = [extras.before, formatSummary(summaries), extras.after, hints].filter(Boolean).join("\n\n");
  (usesStandardOutput(options) ? writeErr : writeOut)(`${text}\n`);
}
