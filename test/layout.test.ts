import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REASONS } from "../src/dataplane/reasons.js";
import { ROOT } from "./support/cli.js";

const MAY_IMPORT = {
  cli: ["analysis", "live", "dataplane", "config", "capture", "wire", ".."],
  "index.ts": ["library", "analysis", "dataplane", "config", "capture"],
  library: ["analysis", "dataplane", "config", "capture", "wire"],
  analysis: ["dataplane", "config", "wire"],
  live: ["dataplane", "config", "wire"],
  dataplane: ["config/description.js", "wire"],
  config: ["wire"],
  capture: ["wire"],
  wire: [],
};

const sources = readdirSync(join(ROOT, "src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
const importsOf = (file) =>
  [...readFileSync(join(ROOT, "src", file), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map((match) => match[1]);

test("imports point one way", () => {
  const strays = sources.flatMap((file) => {
    const [layer] = file.split("/");
    const targets = importsOf(file).flatMap((path) => (path.startsWith(".") ? [join(dirname(file), path)] : []));
    const isAllowed = (target) => [layer, ...MAY_IMPORT[layer]].some((each) => `${target}/`.startsWith(`${each}/`));
    return targets.filter((target) => !isAllowed(target)).map((target) => `${file} imports ${target}`);
  });
  expect(sources.length).toBeGreaterThan(100);
  expect(strays).toEqual([]);
});

test("the dataplane and the header formats import no package and nothing of Node's", () => {
  const imports = sources.filter((file) => /^(dataplane|wire)\//.test(file)).flatMap(importsOf);
  expect(imports.filter((path) => !path.startsWith("."))).toEqual([]);
});

test("the manual explains every drop and skip reason", () => {
  const page = readFileSync(join(ROOT, "docs/output.md"), "utf8");
  expect(Object.keys(REASONS).filter((reason) => !page.includes(`| \`${reason}\` |`))).toEqual([]);
});
