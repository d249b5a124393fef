// fuzz.ts FOLDER [CASES] [FIRST_SEED]: makes random cases in FOLDER, records them and compares lwtemu with the kernel.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type TimedFrame, writeFrames } from "./case.js";
import { Emulator, reportComparison } from "./compare.js";
import { LINKS } from "./fuzz/addresses.js";
import { randomConfig } from "./fuzz/config.js";
import { Random } from "./fuzz/random.js";
import { randomFrame } from "./fuzz/traffic.js";
import { runAsScript } from "./host.js";
import { recordCases } from "./record.js";

const PACKETS_PER_CASE = 150;
const FIRST_SECOND = 1_700_000_000;

async function makeCase(folder: string, seed: number): Promise<void> {
  const random = new Random(seed);
  const link = random.pick([LINKS[0], ...LINKS]);
  const settings = {
    about: `Random case ${seed}.`,
    ingress: random.chance(12) ? "local" : link.device,
    rxHeadroom: random.pick([0, 2, 32, 64, 64, 130, 192, 192, 256]),
    cacheLine: random.pick([32, 64, 64, 128, 256]),
    neededHeadroom: Object.fromEntries(LINKS.map(({ device }) => [device, random.pick([0, 0, 0, 2, 18, 70])])),
  };
  const config = randomConfig(random);

  // A recording cannot hold a random IP identification, a neighbour solicitation or profiles that send different
  // bytes, so packets that lwtemu expects to cause those are left out. It only picks inputs here: every expected
  // value is the kernel's.
  let lacksNeighbour = false;
  const resolve = (): void => {
    lacksNeighbour = true;
  };
  const frames: TimedFrame[] = [];
  const startEmulators = (): Emulator[] =>
    (["lts", "patched"] as const).map((profile) => {
      const emulator = new Emulator({ ...settings, config, folder }, profile, { resolve });
      for (const frame of frames) emulator.feed(frame);
      return emulator;
    });
  let emulators = startEmulators();
  while (frames.length < PACKETS_PER_CASE) {
    const bytes = randomFrame(random, link, settings.ingress !== "local");
    const frame = { bytes, seconds: FIRST_SECOND, nanoseconds: 1000 * frames.length };
    lacksNeighbour = false;
    const [one, other] = emulators.map((emulator) => emulator.feed(frame).sent);
    const drewNumber = emulators[0].network.routers[0].nextIdentification > 1;
    if (!lacksNeighbour && !drewNumber && isDeepStrictEqual(one, other)) frames.push(frame);
    else emulators = startEmulators();
  }

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "router.conf"), config);
  writeFileSync(join(folder, "case.json"), `${JSON.stringify(settings, null, 2)}\n`);
  await writeFrames(join(folder, "in.pcap"), frames);
}

await runAsScript(import.meta.url, async ([root, count = "100", firstSeed = "1"]) => {
  if (!root || !/^\d+$/.test(count + firstSeed))
    throw new Error("usage: tsx scripts/kernel/fuzz.ts FOLDER [CASES] [FIRST_SEED]");
  const seeds = Array.from({ length: Number(count) }, (_, i) => Number(firstSeed) + i);
  const folders = seeds.map((seed) => join(root, `random-${seed}`));
  for (const [i, folder] of folders.entries()) await makeCase(folder, seeds[i]);
  const errors = await recordCases(folders);
  for (const [folder, error] of errors) console.log(`${folder} was not recorded: ${error}`);
  await reportComparison(folders.filter((folder) => !errors.has(folder)));
  if (errors.size > 0) process.exitCode = 1;
});
