// Times whole processes. Jobs take turns, so that a noisy minute hits them all alike.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { Random } from "../kernel/fuzz/random.js";

export interface Job {
  name: string;
  command: string[];
  /** Removed after each run, so that no job pays for truncating it. */
  output?: string;
}

export interface Measurement {
  name: string;
  /** The median. */
  seconds: number;
  fastest: number;
  slowest: number;
  /** Of all runs. */
  peakMegabytes: number;
}

interface Run {
  seconds: number;
  megabytes: number;
}

const GNU_TIME = "/usr/bin/time";

function runOnce({ name, command, output }: Job): Run {
  const start = performance.now();
  const { status, stderr, error } = spawnSync(GNU_TIME, ["-f", "%M", ...command], {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
  });
  const seconds = (performance.now() - start) / 1000;
  if (output) rmSync(output, { force: true });
  if (error) throw new Error(`${GNU_TIME} is missing: install the package time`);
  if (status !== 0) throw new Error(`${name} failed:\n${stderr}`);
  return { seconds, megabytes: (Number(stderr.trim().split("\n").at(-1)) * 1024) / 1e6 };
}

export function measure(jobs: Job[], rounds: number): Measurement[] {
  const runs: Run[][] = jobs.map(() => []);
  const random = new Random(1);
  for (let round = 0; round < rounds; round++) {
    // In a new order each round: a job runs faster after one that has just freed as much memory as it needs.
    for (const waiting = [...jobs.keys()]; waiting.length > 0; ) {
      const [index] = waiting.splice(random.below(waiting.length), 1);
      runs[index].push(runOnce(jobs[index]));
    }
  }
  return jobs.map(({ name }, index) => {
    const times = runs[index].map(({ seconds }) => seconds).sort((a, b) => a - b);
    return {
      name,
      seconds: (times[(rounds - 1) >> 1] + times[rounds >> 1]) / 2,
      fastest: times[0],
      slowest: times[rounds - 1],
      peakMegabytes: Math.max(...runs[index].map(({ megabytes }) => megabytes)),
    };
  });
}
