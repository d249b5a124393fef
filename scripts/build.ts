// Bundles each entry point into one file: loading a hundred modules would double a short run's time.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const ENTRY_POINTS: Record<string, string> = {
  cli: "src/cli/main.ts",
  "cap-process": "src/live/io/child/main.ts",
  index: "src/index.ts",
};

const { outputFiles } = buildSync({
  entryPoints: ENTRY_POINTS,
  outdir: "dist",
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  // Inlines header offsets across modules, which the JIT would otherwise load for every packet.
  minifySyntax: true,
  write: false,
});

mkdirSync("dist", { recursive: true });
for (const { path, contents } of outputFiles) {
  // The rename keeps a running command from loading half a file.
  const partial = `${path}.${process.pid}`;
  writeFileSync(partial, contents, { mode: 0o755 });
  renameSync(partial, path);
}
