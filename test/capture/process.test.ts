import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ethernetFrame, ipv6Packet, pcapFile } from "../support/captures.js";
import { needTool, scratchFolder } from "../support/tools.js";

const COPY = ["--import", import.meta.resolve("tsx"), fileURLToPath(new URL("copy.ts", import.meta.url))];
const frames = Array.from({ length: 3000 }, (_, i) => ethernetFrame(ipv6Packet(i % 1400, i)));
const capture = (count) => pcapFile(frames.slice(0, count), { snapLength: 2 << 20 });

/** Runs a command line in a folder that holds the capture as `in`; `copy` is the program under test. */
function shell(context, line) {
  needTool(context, "bash");
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "in"), capture());
  const script = `program=("$@"); copy() { "\${program[@]}" "$@"; }; ${line}`;
  const { stderr } = spawnSync("bash", ["-c", script, "bash", process.execPath, ...COPY], { cwd, encoding: "utf8" });
  return { stderr, out: readFileSync(join(cwd, "out")) };
}

test.for([
  "cat in | copy - - | cat >out",
  "gzip <in | copy /dev/stdin /dev/stdout | cat >out",
  "copy - - <in >out",
  "copy <(cat in) out",
  "NON_BLOCKING=1 copy in - | dd bs=99 status=none >out",
  "mkfifo fifo; copy in fifo & copy fifo out; wait",
])("%s", (line, context) => {
  const { stderr, out } = shell(context, line);
  expect(stderr).toBe("");
  expect(out.equals(capture())).toBe(true);
});

test("standard output continues a file where the shell left it", (context) => {
  const { out } = shell(context, "{ printf before; copy in - 1; } >out");
  expect(out).toEqual(Buffer.concat([Buffer.from("before"), capture(1)]));
});

test("a closed pipe is one plain line", (context) => {
  const { stderr } = shell(context, "copy in - | head -c 1 >out");
  expect(stderr).toBe("io: standard output: cannot write: broken pipe\n");
});

test("a write that fails in the background is reported", (context) => {
  const { stderr } = shell(context, "ulimit -f 1024; copy in out");
  expect(stderr).toBe("io: out: cannot write: file too large\n");
});

test("packets pass through as they come, and an idle pipe does not delay the exit", async () => {
  const child = spawn(process.execPath, [...COPY, "-", "-", "2"]);
  onTestFinished(() => child.kill());
  const exit = once(child, "exit");
  const pieces = child.stdout[Symbol.asyncIterator]();
  let seen = Buffer.alloc(0);
  for (const expected of [capture(1), capture(2)]) {
    child.stdin.write(expected.subarray(seen.length));
    while (seen.length < expected.length) seen = Buffer.concat([seen, (await pieces.next()).value]);
    expect(seen).toEqual(expected);
  }
  expect(await exit).toEqual([0, null]);
});
