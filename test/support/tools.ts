import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

const hasTool = (name) => spawnSync("sh", ["-c", `command -v ${name}`]).status === 0;

/** Skips the test and shows why. CI installs everything, so there an unmet need is a failure. */
export function need(context, isMet, what) {
  if (isMet) return;
  if (process.env.LWTEMU_NO_SKIP) throw new Error(`this test needs ${what}`);
  context.skip(`needs ${what}`);
}

export const needTool = (context, name) => need(context, hasTool(name), name);

/** A folder that is removed when the running test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "lwtemu-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
