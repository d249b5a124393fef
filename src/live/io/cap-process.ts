// `cap` aborts when a link goes down, starves the event loop under a flood and prints warnings of its own.
// So it runs only in child processes, which hold nothing that would be missed.
import type { ChildProcess } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { LiveError } from "../errors.js";
import { REPORT_DESCRIPTOR, type Report } from "./protocol.js";

const WITHOUT_CORE_DUMP = 'ulimit -c 0; exec "$0" "$@"';

export class CapProcess {
  /** The latest value of each field. */
  readonly report: Report = {};
  /** Rejects with a LiveError if the interface cannot be opened. */
  readonly ready: Promise<void>;
  /** Resolves once the process is gone and all its output has been read. */
  readonly ended: Promise<void>;
  readonly input: Writable;
  readonly output: Readable;
  private readonly child: ChildProcess;

  constructor(role: "capture" | "send", name: string, ...args: string[]) {
    const script = fileURLToPath(new URL("./cap-process.mjs", import.meta.url));
    const { spawn } = process.getBuiltinModule("node:child_process");
    // Detached, so that a terminal's Ctrl-C reaches only lwtemu, which then ends it in good order.
    const child = spawn("/bin/sh", ["-c", WITHOUT_CORE_DUMP, process.execPath, script, role, name, ...args], {
      stdio: ["pipe", "pipe", "ignore", "pipe"],
      detached: true,
    });
    this.child = child;
    this.input = child.stdin as Writable;
    this.output = child.stdout as Readable;
    const reports = child.stdio[REPORT_DESCRIPTOR] as Readable;
    // A broken pipe means that the process has died, which `ended` tells.
    for (const stream of [this.input, this.output, reports]) stream.on("error", () => {});
    this.ended = new Promise((resolve) => child.once("close", () => resolve()).once("error", () => resolve()));
    this.ready = new Promise((resolve, reject) => {
      let unfinished = "";
      reports.setEncoding("utf8").on("data", (text: string) => {
        const lines = (unfinished + text).split("\n");
        unfinished = lines.pop() ?? "";
        for (const line of lines) Object.assign(this.report, JSON.parse(line));
        if (this.report.isReady) resolve();
      });
      this.ended.then(() => reject(new LiveError(this.report.failure ?? `the process that opens ${name} ended early`)));
    });
  }

  /** Ends its input, which asks it to finish, and kills it if that takes longer than `patience` milliseconds. */
  async stop(patience: number): Promise<void> {
    this.input.destroy();
    const deadline = setTimeout(() => this.child.kill("SIGKILL"), patience);
    await this.ended;
    clearTimeout(deadline);
  }
}
