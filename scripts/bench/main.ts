// main.ts [PART...]: the replay benchmark. docs/performance.md has the method and the latest figures.
// The part `ratios` stands for all of RATIOS. BENCH_ROUNDS is the number of runs of each job, and BENCH_SIZE scales
// the numbers of packets and routes; below 1, Node's start-up weighs more in every figure. BENCH_AGAINST names the
// dist/cli.js of another build, for the part `against`.
import { cpus } from "node:os";
import { against } from "./against.js";
import { lab, loads, routes, scale, startup } from "./parts.js";
import { printRatios, RATIOS, type Ratio } from "./ratios.js";
import { Workspace } from "./workspace.js";

const TIMES: Record<string, (space: Workspace) => void | Promise<void>> = {
  loads,
  startup,
  lab,
  routes,
  scale,
  against,
};
const PARTS = [...Object.keys(RATIOS), ...Object.keys(TIMES)];
const SMALLEST_SIZE = 0.01;

function refuse(problem: string): never {
  console.error(problem);
  process.exit(2);
}

const { BENCH_ROUNDS = "5", BENCH_SIZE = "1" } = process.env;
const [rounds, size] = [Number(BENCH_ROUNDS), Number(BENCH_SIZE)];
if (!Number.isInteger(rounds) || rounds < 1)
  refuse(`BENCH_ROUNDS: expected a whole number from 1, got ${BENCH_ROUNDS}`);
if (!(size >= SMALLEST_SIZE)) refuse(`BENCH_SIZE: expected a number from ${SMALLEST_SIZE}, got ${BENCH_SIZE}`);
const named = process.argv.slice(2).flatMap((name) => (name === "ratios" ? Object.keys(RATIOS) : [name]));
const unknown = named.find((name) => !PARTS.includes(name));
if (unknown !== undefined) refuse(`there is no part ${unknown}; try ratios, ${PARTS.join(", ")}`);

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${rounds} rounds, size ${size}`);
const space = new Workspace(rounds, size);
try {
  const ratios: Ratio[] = [];
  for (const name of named.length > 0 ? named : PARTS) {
    if (name in RATIOS) ratios.push(...RATIOS[name](space));
    else await TIMES[name](space);
  }
  if (ratios.length > 0) printRatios(ratios);
} finally {
  space.remove();
}
