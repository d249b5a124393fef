// Network namespaces with unique names, the programs that run in them, and their removal.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const CLI: string = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const PATIENCE_MILLISECONDS = 30_000;
/** No program outlives this, even if its lab is forgotten. */
const LONGEST_RUN_MILLISECONDS = 120_000;

export async function until(what: string, isMet: () => unknown): Promise<void> {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  while (!(await isMet())) {
    if (Date.now() > deadline) throw new Error(`timed out waiting for ${what}`);
    await sleep(10);
  }
}

export class Program {
  stdout = "";
  stderr = "";
  /** The exit code; null after a signal. */
  readonly ended: Promise<number | null>;
  private hasEnded = false;

  constructor(readonly child: ChildProcess) {
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.setEncoding("utf8").on("data", (text: string) => {
        this[name] += text;
      });
    }
    this.ended = new Promise((resolve) =>
      child.on("close", (code) => {
        this.hasEnded = true;
        resolve(code);
      }),
    );
  }

  async printed(pattern: RegExp): Promise<this> {
    const hasPrinted = (): boolean => pattern.test(this.stdout + this.stderr);
    await until(`${pattern} from ${this.child.spawnargs.join(" ")}`, () => this.hasEnded || hasPrinted());
    if (!hasPrinted()) throw new Error(`${this.child.spawnargs.join(" ")} ended without ${pattern}:\n${this.stderr}`);
    return this;
  }

  /** Its standard output, once it has ended with exit code 0. */
  async output(): Promise<string> {
    const code = await this.ended;
    if (code === 0) return this.stdout;
    throw new Error(`${this.child.spawnargs.join(" ")} ended with ${code}:\n${this.stdout}${this.stderr}`);
  }

  stop(signal: NodeJS.Signals = "SIGINT"): Promise<string> {
    this.child.kill(signal);
    return this.output();
  }
}

export class Lab {
  readonly folder: string = mkdtempSync(join(tmpdir(), "lwtemu-lab-"));
  private readonly prefix = `lwtemu-${randomBytes(4).toString("hex")}`;
  private readonly hosts: string[] = [];
  private readonly programs: Program[] = [];

  namespace(host: string): string {
    return `${this.prefix}-${host}`;
  }

  addHosts(...hosts: string[]): void {
    for (const host of hosts) {
      execFileSync("ip", ["netns", "add", this.namespace(host)], { stdio: "pipe" });
      this.hosts.push(host);
      // A new namespace inherits IPv4 forwarding, and duplicate address detection would only make it wait.
      this.sysctl(host, "ipv4.ip_forward=0", "ipv6.conf.default.accept_dad=0");
      this.shell(host, "ip link set lo up");
    }
  }

  /** A veth pair between two `HOST:DEV`, with default offloads. */
  async link(one: string, other: string, mtu = 1500): Promise<void> {
    const ends = [one, other].map((end) => end.split(":"));
    const [first, second] = ends.map(([host, device]) => `name ${device} mtu ${mtu} netns ${this.namespace(host)}`);
    this.shell(ends[0][0], `ip link add ${first} type veth peer ${second}`);
    for (const [host, device] of ends) this.shell(host, `ip link set ${device} up`);
    for (const [host, device] of ends) {
      await until(`${device} of ${host}`, () => this.shell(host, `ip link show ${device}`).includes("state UP"));
    }
  }

  /** Returns the standard output, and throws at the first command that fails. */
  shell(host: string, commands: string): string {
    const args = ["netns", "exec", this.namespace(host), "sh", "-ec", commands];
    return execFileSync("ip", args, { encoding: "utf8", stdio: "pipe", timeout: PATIENCE_MILLISECONDS });
  }

  /** Each setting is `KEY=VALUE` under `net.`. */
  sysctl(host: string, ...settings: string[]): void {
    const writes = settings.map((setting) => {
      const [key, value] = setting.split("=");
      return `echo ${value} > /proc/sys/net/${key.replaceAll(".", "/")}`;
    });
    this.shell(host, writes.join("\n"));
  }

  macOf(host: string, device: string): string {
    return this.shell(host, `cat /sys/class/net/${device}/address`).trim();
  }

  counter(host: string, device: string, name: "rx_packets" | "tx_packets"): number {
    return Number(this.shell(host, `cat /sys/class/net/${device}/statistics/${name}`));
  }

  /** Saves a file in the lab's folder, which is where programs run. */
  save(name: string, content: string | Uint8Array): string {
    writeFileSync(join(this.folder, name), content);
    return name;
  }

  start(host: string, ...command: string[]): Program {
    const child = spawn("ip", ["netns", "exec", this.namespace(host), ...command], {
      cwd: this.folder,
      stdio: ["ignore", "pipe", "pipe"],
      timeout: LONGEST_RUN_MILLISECONDS,
      killSignal: "SIGKILL",
    });
    const program = new Program(child);
    this.programs.push(program);
    return program;
  }

  lwtemu(host: string, ...args: string[]): Program {
    return this.start(host, process.execPath, CLI, ...args);
  }

  /** Resolves once it forwards. */
  startRouter(host: string, config: string, ...options: string[]): Promise<Program> {
    return this.lwtemu(host, "live", "-c", this.save(`${host}.conf`, config), ...options).printed(/forwarding on/);
  }

  remove(): void {
    for (const { child } of this.programs) child.kill("SIGKILL");
    for (const host of this.hosts.splice(0)) execFileSync("ip", ["netns", "delete", this.namespace(host)]);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** For a script: the lab goes when the process does, also after an error or Ctrl-C. */
export function scriptLab(): Lab {
  if (process.getuid?.() !== 0) throw new Error("a lab of network namespaces needs root; run this with sudo");
  const lab = new Lab();
  process.once("exit", () => lab.remove());
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));
  return lab;
}
