// This build side by side with another, such as the latest release.
import { resolve } from "node:path";
import { formatTable } from "../../src/cli/text/table.js";
import { seg6 } from "./inputs.js";
import { type Job, measure, print } from "./measure.js";
import type { Workspace } from "./workspace.js";

function withTwin(job: Job, cli: string): Job[] {
  return [job, { ...job, name: `${job.name}, the other build`, command: job.command.with(1, resolve(cli)) }];
}

export function against(space: Workspace): void {
  const cli = process.env.BENCH_AGAINST;
  if (cli === undefined) {
    console.log("\nBENCH_AGAINST names no other build, so the part against is left out");
    return;
  }
  const jobs = [
    space.replay("ten packets", space.oneRoute(seg6(2)), space.generate({ size: "78", count: 10 })),
    ...[space.small, space.mix].flatMap((load) => [
      space.replay(`plain, ${load.size}`, space.oneRoute(""), space.generate(load)),
      space.replay(`SRv6, ${load.size}`, space.oneRoute(seg6(2)), space.generate(load)),
    ]),
  ];
  const results = measure(
    jobs.flatMap((job) => withTwin(job, cli)),
    space.rounds,
  );
  print("side by side", results);
  const [ourStart, otherStart] = results.map(({ seconds }) => seconds);
  const rows = jobs.slice(1).map(({ name }, i) => {
    const [ours, other] = results.slice(2 * i + 2).map(({ seconds }) => seconds);
    return [name, (ours / other).toFixed(2), ((ours - ourStart) / (other - otherStart)).toFixed(2)];
  });
  console.log(`\n${formatTable([["of the other build's time", "whole", "start-up apart"], ...rows])}`);
}
