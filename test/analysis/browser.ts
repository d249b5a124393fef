import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratchFolder } from "../support/tools.js";

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--window-size=1300,1000",
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Lays the page out in Chromium, in a frame of its own, and returns what `inspect(document)` finds there. */
export function inChromium(path, inspect) {
  const folder = scratchFolder();
  const harness = join(folder, "harness.html");
  const page = JSON.stringify(readFileSync(path, "utf8")).replaceAll("<", "\\u003c");
  writeFileSync(
    harness,
    `<meta charset="utf-8"><body><script>
      const frame = Object.assign(document.createElement("iframe"), { width: 1280, srcdoc: ${page} });
      frame.onload = () => {
        const found = (${inspect})(frame.contentDocument);
        document.documentElement.innerHTML = "<pre>" + encodeURIComponent(JSON.stringify(found)) + "</pre>";
      };
      document.body.append(frame);
    </script>`,
  );
  const args = [...FLAGS, `--user-data-dir=${join(folder, "profile")}`, "--dump-dom", pathToFileURL(harness).href];
  const { stdout, stderr } = spawnSync("chromium", args, { encoding: "utf8", timeout: 50_000, maxBuffer: 1 << 26 });
  const found = /<body><pre>([^<]*)<\/pre>/.exec(stdout ?? "");
  if (!found) throw new Error(`Chromium showed no result: ${stderr}`);
  return JSON.parse(decodeURIComponent(found[1]));
}
