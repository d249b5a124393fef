// Builds dist/. A ten-packet replay is all start-up, so the command is one CommonJS file with commander in it,
// which a small launcher runs from a code cache.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { build, type Plugin } from "rolldown";
import { parseAst } from "rolldown/parseAst";
import { CACHE_SUFFIX } from "../src/cli/launch/bundle.js";

const COMMAND = "dist/command.js";
const ENTRY_POINTS: Record<string, string> = {
  "dist/cli.js": "src/cli/launch/main.ts",
  [COMMAND]: "src/cli/main.ts",
  "dist/cap-process.mjs": "src/live/io/child/main.ts",
  "dist/index.mjs": "src/index.ts",
};

/** Commander loads node:child_process only for subcommands that are programs of their own, and we have none. */
const withoutCommanderSpawn: Plugin = {
  name: "without-commander-spawn",
  transform: (code, id) => (id.includes("commander") ? code.replace("require('node:child_process')", "{}") : null),
};

/** Lets the launcher read the bundle a byte to a character. */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * Turns top-level function declarations into constants, hoisted as they were. A declared function could be
 * reassigned, so the JIT checks it again at every inlined call.
 */
function withConstantFunctions(code: string): string {
  const constants: string[] = [];
  const others: string[] = [];
  for (const node of parseAst(code).body) {
    const text = code.slice(node.start, node.end);
    if (node.type === "FunctionDeclaration") constants.push(`const ${node.id?.name} = ${text};`);
    else others.push(text);
  }
  return ['"use strict";', ...constants, ...others].join("\n");
}

mkdirSync("dist/types", { recursive: true });
writeFileSync("dist/package.json", '{ "type": "commonjs" }\n');
writeFileSync("dist/types/package.json", '{ "type": "module" }\n');
writeFileSync("dist/LICENSE.commander", readFileSync("node_modules/commander/LICENSE"));
// V8 checks only that a cache was made for a source of the same length.
rmSync(COMMAND + CACHE_SUFFIX, { force: true });
for (const [path, input] of Object.entries(ENTRY_POINTS)) {
  const { output } = await build({
    input,
    platform: "node",
    external: /^(?!commander$)[^./]/,
    plugins: [withoutCommanderSpawn],
    // The JIT would otherwise load each header offset from memory for every packet.
    optimization: { inlineConst: { mode: "all", pass: 2 } },
    output: { format: path.endsWith(".mjs") ? "esm" : "cjs", dynamicImportInCjs: false, comments: false },
    write: false,
  });
  const { code } = output[0];
  writeFileSync(path, path === COMMAND ? withConstantFunctions(toAscii(code)) : code, { mode: 0o755 });
}

const typicalRun = ["example", "double-reallocation", "-w", devNull];
execFileSync(process.execPath, ["--import", "tsx", "scripts/cache-code.ts", COMMAND, ...typicalRun], { stdio: "pipe" });
