// Builds dist/: one file for each entry point. A short run is all start-up, so the command has commander in it, and is
// CommonJS, which Node loads sooner.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";

const LAUNCHER = "cli.js";
const ENTRY_POINTS: Record<string, string> = {
  [LAUNCHER]: "src/cli/main.ts",
  "replay-only.js": "src/cli/replay-only.ts",
  "all-commands.js": "src/cli/all-commands.ts",
  "cap-process.mjs": "src/live/io/child/main.ts",
  "index.mjs": "src/index.ts",
};
const OTHER_FILES: Record<string, string> = {
  "package.json": '{ "type": "commonjs" }\n',
  // `npm run prepare` writes the types beside it.
  "types/package.json": '{ "type": "module" }\n',
  "LICENSE.commander": readFileSync("node_modules/commander/LICENSE", "utf8"),
};

/** One character beyond ASCII has V8 hold the whole source in two bytes each, which it reads more slowly. */
function asAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

mkdirSync("dist/types", { recursive: true });
for (const name of readdirSync("dist")) {
  const isLeftOver = !(name in ENTRY_POINTS || name in OTHER_FILES || name === "types");
  if (isLeftOver) rmSync(join("dist", name), { recursive: true });
}
for (const [name, text] of Object.entries(OTHER_FILES)) writeFileSync(join("dist", name), text);
for (const [name, input] of Object.entries(ENTRY_POINTS)) {
  const { output } = await build({
    input,
    platform: "node",
    external: name === LAUNCHER ? /^\.\// : /^(?!commander$)[^./]/,
    // The JIT would otherwise load each header offset from memory for every packet.
    optimization: { inlineConst: { mode: "all", pass: 2 } },
    output: {
      format: name.endsWith(".mjs") ? "esm" : "cjs",
      strict: true,
      comments: false,
      dynamicImportInCjs: name !== LAUNCHER,
    },
    write: false,
  });
  writeFileSync(join("dist", name), asAscii(output[0].code), { mode: 0o755 });
}
