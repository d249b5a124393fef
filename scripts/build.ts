// Bundles each entry point into one file: loading two hundred modules would double a short run's time.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { build } from "rolldown";

const ENTRY_POINTS: Record<string, string> = {
  "dist/cli.js": "src/cli/main.ts",
  "dist/cap-process.js": "src/live/io/child/main.ts",
  "dist/index.js": "src/index.ts",
};

mkdirSync("dist", { recursive: true });
for (const [path, input] of Object.entries(ENTRY_POINTS)) {
  const { output } = await build({
    input,
    platform: "node",
    external: /^[^./]/,
    // The JIT would otherwise load each header offset from memory for every packet.
    optimization: { inlineConst: { mode: "all", pass: 2 } },
    output: { format: "esm", comments: false },
    write: false,
  });
  // The rename keeps a running command from loading half a file.
  const partial = `${path}.${process.pid}`;
  writeFileSync(partial, output[0].code, { mode: 0o755 });
  renameSync(partial, path);
}
