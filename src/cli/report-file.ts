// The file that `--report` names. It is tried before the run, and written only after it.
import { replayPage } from "../analysis/report/replay-page.js";
import type { Summary } from "../analysis/summary.js";
import { ByteSink } from "../capture/sink.js";
import { UsageError } from "./errors.js";
import { type NamedPath, refuseOverwriting } from "./same-file.js";

/** Refuses a path that cannot be written or that another option names. Creates and changes nothing. */
export function checkReportPath(path: string, inputs: NamedPath[] = [], outputs: NamedPath[] = []): void {
  if (path === "-") throw new UsageError("--report writes a page, so it needs the name of a file");
  refuseOverwriting(inputs, [...outputs, ["--report", path]]);
  ByteSink.open(path).abandon();
}

export async function writeReport(path: string, page: string): Promise<void> {
  const sink = ByteSink.open(path);
  sink.appendBytes(Buffer.from(page));
  await sink.close();
}

export async function writeReplayReport(path: string, summaries: Summary[]): Promise<void> {
  await writeReport(path, await replayPage(summaries));
}
