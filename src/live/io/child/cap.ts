// The only place that loads `cap`.
import { writeSync } from "node:fs";
import { createRequire } from "node:module";
import { REPORT_DESCRIPTOR, type Report } from "../protocol.js";

export interface Cap {
  open(name: string, filter: string, ringBytes: number, frame: Buffer): string;
  on(event: "packet", listener: (length: number) => void): void;
  /** Sends the first `length` bytes. */
  send(bytes: Buffer, length: number): void;
}

export function report(message: Report): void {
  writeSync(REPORT_DESCRIPTOR, `${JSON.stringify(message)}\n`);
}

function fail(failure: string): never {
  report({ failure });
  process.exit(1);
}

function loadCap(): Cap {
  try {
    const addon: { Cap: new () => Cap } = createRequire(import.meta.url)("cap");
    return new addon.Cap();
  } catch {
    return fail(
      "the package cap, which opens interfaces, is missing or not built for this Node.js; " +
        "install libpcap-dev, g++, make and python3, then install lwtemu again",
    );
  }
}

/** `cap` copies each frame that passes the filter to the start of `frame`. Ends the process if it cannot open. */
export function openCap(name: string, filter: string, ringBytes: number, frame: Buffer): Cap {
  const cap = loadCap();
  try {
    cap.open(name, filter, ringBytes, frame);
  } catch (error) {
    const { message } = error as Error;
    if (/permitted|permission|CAP_NET_RAW/i.test(message)) {
      fail(`no privilege to open ${name}; run as root, or with the capability CAP_NET_RAW`);
    }
    fail(`cannot open ${name}: ${message}${/memory|ring/i.test(message) ? "; try a smaller --buffer" : ""}`);
  }
  return cap;
}
