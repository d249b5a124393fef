// cache-code.ts BUNDLE ARGUMENT...: runs the bundled command once and saves what V8 compiled on the way.
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { CACHE_SUFFIX, runBundle } from "../src/cli/launch/bundle.js";

const [bundle] = process.argv.splice(2, 1);
const script = runBundle(resolve(bundle));
process.once("beforeExit", () => writeFileSync(bundle + CACHE_SUFFIX, script.createCachedData()));
