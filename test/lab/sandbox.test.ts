// How the script runs, and what it cannot reach. The "host" here is a namespace of the test's own.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { attempt } from "../../src/cli/process/errors.js";
import { CLI, lwtemu } from "../support/cli.js";
import { need, needTool, scratchFolder } from "../support/tools.js";
import { needNamespaces, PAIR, runScript, scriptFile } from "./support.js";

needNamespaces();

function onOwnHost(commands, folder) {
  const env = { ...process.env, NODE: process.execPath, CLI };
  return spawnSync("unshare", ["-Urnm", "bash", "-ec", commands], { cwd: folder, env, encoding: "utf8" });
}

test("the script keeps its arguments, input, output and exit status", () => {
  const script = scriptFile('read -r line; echo "$line" "$@"; echo oops >&2; exit 42');
  const { status, stdout, stderr } = lwtemu(["run", script, "-w", "two words"], { input: "hello\n" });
  expect([status, stdout]).toEqual([42, "hello -w two words\n"]);
  expect(stderr).toBe("oops\n\nThe script sent no packet.\n");
});

test("the #! line picks the interpreter and its option", () => {
  expect(runScript("#!/bin/sh -e\nip link show none\necho survived")).toMatchObject({ status: 1, stdout: "" });
  expect(runScript("#!/usr/bin/env cat\ntext").stdout).toBe("#!/usr/bin/env cat\ntext");
});

test("exported functions and shell options neither reach into a stand-in nor get lost in one", () => {
  const script = `ip netns add a; printf() { echo wrong; }; f() { ip netns identify; }; export -f f printf
    set -eu; export SHELLOPTS
    sudo -E ip netns exec a bash -c f
    ip netns exec a env -i /run/lwtemu/bin/ip netns identify`;
  expect(runScript(script).stdout).toBe("a\na\n");
});

test("the host's network stays untouched, even by root with the real ip", (context) => {
  needTool(context, "ip");
  const folder = scratchFolder();
  scriptFile(
    `ip link add lab0 type veth; ip link set eth0 down; sysctl -qw net.ipv4.ip_forward=1
    $FULL_PATH link add lab1 type veth && ip -br link show lab1 | cut -c1-4
    echo 9 > /proc/sys/net/ipv4/ip_default_ttl
    ./real-ip link del eth0 || echo unseen
    ./real-ip link add real0 type veth; ./real-ip link set lo up`,
    folder,
  );
  const { stdout, status } = onOwnHost(
    `export FULL_PATH=$(command -v ip); cp $FULL_PATH real-ip; ip link add eth0 up type veth
    state() { ip address; cat /proc/sys/net/ipv4/ip_{forward,default_ttl}; }
    state > before; "$NODE" "$CLI" run lab.sh; state > after`,
    folder,
  );
  expect([status, stdout]).toEqual([0, "lab1\nunseen\n"]);
  const [before, after] = ["before", "after"].map((name) => readFileSync(join(folder, name), "utf8"));
  expect(before).toContain("eth0");
  expect(after).toBe(before);
});

test("without namespaces it says what to do, and runs nothing", () => {
  const folder = scratchFolder();
  scriptFile("touch ran", folder);
  const { status, stderr } = onOwnHost(
    'echo 0 > /proc/sys/user/max_user_namespaces; "$NODE" "$CLI" run lab.sh',
    folder,
  );
  expect([status, existsSync(join(folder, "ran"))]).toEqual([1, false]);
  expect(stderr).toMatch(/the script was not run.*user\.max_user_namespaces/);
});

test("it needs no root", (context) => {
  const folder = scratchFolder();
  chmodSync(folder, 0o755);
  cpSync(dirname(CLI), join(folder, "dist"), { recursive: true });
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  const node = (...args) => spawnSync(process.execPath, args, { ...user, cwd: folder, encoding: "utf8" });
  need(context, node("--version").status === 0, "a Node that any user may run");
  const script = scriptFile(`${PAIR} id -u; ip netns exec a sh -c 'ping -qc 1 fc00::2 >/dev/null'`, folder);
  expect(node("dist/cli.js", "run", script)).toMatchObject({ status: 0, stdout: "0\n" });
});

function processesWith(word) {
  const commandOf = (pid) => attempt(() => readFileSync(`/proc/${pid}/cmdline`, "utf8")) ?? "";
  return readdirSync("/proc").filter((pid) => /^\d+$/.test(pid) && commandOf(pid).includes(word));
}

async function interrupted(text, signal) {
  const folder = scratchFolder();
  const script = scriptFile(`${PAIR} tail -f "$PWD/lab.sh" >/dev/null & ${text}`, folder);
  const child = spawn(process.execPath, [CLI, "run", "--save", "lab.conf", script], { cwd: folder });
  let stdout = "";
  child.stdout.on("data", (data) => {
    stdout += data;
  });
  await once(child.stdout, "data");
  expect(processesWith(folder).length).toBeGreaterThan(2);
  child.kill(signal);
  const [status] = await once(child, "close");
  await expect.poll(() => processesWith(folder), { timeout: 10_000 }).toEqual([]);
  return { status, stdout, files: readdirSync(folder) };
}

test("Ctrl-C runs the script's trap, and leaves only the outputs", async () => {
  const result = await interrupted("trap 'ip netns list; exit 7' INT; ip netns exec a ping 10.0.0.2", "SIGINT");
  expect(result).toMatchObject({ status: 7, files: ["lab.conf", "lab.sh"] });
  expect(result.stdout).toMatch(/0% packet loss.*\nb\na\n$/s);
});

test("a script that ignores the signal is ended", async () => {
  const { status } = await interrupted("trap '' TERM; echo ready; sleep infinity", "SIGTERM");
  expect(status).toBe(137);
});

test("the script does not outlive a killed lwtemu", async () => {
  expect((await interrupted("echo ready; sleep infinity", "SIGKILL")).files).toEqual(["lab.sh"]);
});

test("background jobs may call at once, and may be interrupted", () => {
  const script = `${PAIR}
    for i in $(seq 20); do ip -n a route add 10.$i.0.0/16 via 10.0.0.2 & done; wait
    ip -n a route | grep -c via
    mkfifo lines; ip netns exec a ping 10.0.0.2 > lines &
    { read -r heading; kill -INT $!; grep -c 'packet loss'; } < lines`;
  expect(runScript(script).stdout).toBe("20\n1\n");
});
