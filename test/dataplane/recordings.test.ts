import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compareCase } from "../../scripts/kernel/compare.js";
import { jsonLines, lwtemu } from "../support/cli.js";
import { KERNEL_CASES, parsePcap } from "../support/packets.js";
import { scratchFolder } from "../support/tools.js";

const PROFILES = ["vanilla", "patched", "lts"];

describe.each(readdirSync(KERNEL_CASES))("%s", (name) => {
  const folder = join(KERNEL_CASES, name);

  test("each profile sends the kernel's bytes and makes its reallocations", async () => {
    expect(await compareCase(folder)).toEqual([]);
  });

  test("replay writes the kernel's captures and events", async () => {
    const { ingress, rxHeadroom, cacheLine, neededHeadroom } = JSON.parse(
      readFileSync(join(folder, "case.json"), "utf8"),
    );
    const out = scratchFolder();
    const { status, stderr } = lwtemu([
      ...["replay", "-c", join(folder, "router.conf"), "-r", join(folder, "in.pcap"), "--ingress", ingress],
      ...["--split", out, "--events", join(out, "events"), "--kernel", PROFILES.join()],
      ...["--rx-headroom", String(rxHeadroom), "--cache-line", String(cacheLine)],
      ...Object.entries(neededHeadroom).flatMap(([device, size]) => ["--needed-headroom", `${device}=${size}`]),
    ]);
    expect(status, stderr).toBe(0);
    const framesOf = async (path) => (existsSync(path) ? await parsePcap(path) : []);
    for (const file of ["eth0.pcap", "eth1.pcap", "eth2.pcap"]) {
      const summarize = (packets) => packets.map(({ header, data }) => [header, data.toString("hex")]);
      expect(summarize(await framesOf(join(out, file)))).toEqual(
        summarize(await framesOf(join(folder, "expected", file))),
      );
    }
    const rows = jsonLines(join(out, "events")).map(({ packet, out, kernels }) => ({
      packet,
      out: out.sort(),
      ...Object.fromEntries(
        PROFILES.map((each) => [each, kernels[each].reallocations.map(({ from, to }) => [from, to])]),
      ),
    }));
    expect(rows).toEqual(jsonLines(join(folder, "expected/packets.jsonl")));
  });
});
