// Times whole processes. Jobs take turns, so that a noisy minute hits them all alike.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";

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

const GNU_TIME = "/usr/bin/time";

function runOnce({ name, command, output }: Job): { seconds: number; megabytes: number } {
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
  const runs = Array.from({ length: rounds }, () => jobs.map(runOnce));
  return jobs.map(({ name }, index) => {
    const times = runs.map((round) => round[index].seconds).sort((a, b) => a - b);
    return {
      name,
      seconds: (times[(rounds - 1) >> 1] + times[rounds >> 1]) / 2,
      fastest: times[0],
      slowest: times[rounds - 1],
      peakMegabytes: Math.max(...runs.map((round) => round[index].megabytes)),
    };
  });
}
