// Runs the bundled command from V8's compiled form, which saves a good part of a short run.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";

/** Beside the bundle, written by the build. */
export const CACHE_SUFFIX = ".cache";

function readCache(bundle: string): Buffer | undefined {
  try {
    return readFileSync(bundle + CACHE_SUFFIX);
  } catch {
    return undefined;
  }
}

/** V8 ignores a cache that another version of Node made, and compiles the source instead. */
export function runBundle(filename: string): Script {
  const source = `(function (require, __filename) {${readFileSync(filename, "latin1")}\n})`;
  const script = new Script(source, { filename, cachedData: readCache(filename) });
  script.runInThisContext()(createRequire(filename), filename);
  return script;
}
