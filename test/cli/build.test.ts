import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/cli.js";
import { scratchFolder } from "../support/tools.js";

// V8 would accept a code cache for any source of the same length, even from another build of Node.
test("the command runs the code that dist/ shows, even after an edit that keeps its length", () => {
  const folder = scratchFolder();
  cpSync(join(ROOT, "dist"), folder, { recursive: true });
  const [cli, bundle] = ["cli.js", "all-commands.js"].map((name) => join(folder, name));
  writeFileSync(bundle, readFileSync(bundle, "utf8").replace("write a test capture", "WRITE A TEST CAPTURE"));
  expect(spawnSync(process.execPath, [cli, "--help"], { encoding: "utf8" }).stdout).toContain("WRITE A TEST CAPTURE");
});
