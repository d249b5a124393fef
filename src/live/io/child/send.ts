// Sends the frames of standard input. It never enters the event loop, which is where `cap` aborts.
import { readSync } from "node:fs";
import { pause } from "../../pause.js";
import { BATCH_CAPACITY, BATCH_LENGTH, LONGEST_FRAME, RecordReader } from "../protocol.js";
import { type Cap, openCap, report } from "./cap.js";

const STANDARD_INPUT = 0;
const MATCHES_NO_FRAME = "less 1";
const SMALLEST_RING = 1 << 17;
const REPORT_MILLISECONDS = 250;
/** Together, how long a frame waits for room in the interface's queue. */
const MOST_WAITS = 2000;
const WAIT_MILLISECONDS = 0.2;

/** Returns the kernel's reason if it refuses the frame. */
function sendFrame(cap: Cap, bytes: Buffer, length: number): string | undefined {
  for (let attempt = 0; ; attempt++) {
    try {
      cap.send(bytes, length);
      return undefined;
    } catch (error) {
      const reason = (error as Error).message.replace(/^send: /, "").toLowerCase();
      // A socket also tells once of a link that went down and is long back, so every frame gets a second try.
      const isQueueFull = reason.includes("temporarily unavailable");
      if (attempt >= (isQueueFull ? MOST_WAITS : 1)) return reason;
      if (isQueueFull) pause(WAIT_MILLISECONDS);
    }
  }
}

export function send(name: string): never {
  const bytes = Buffer.alloc(LONGEST_FRAME + BATCH_CAPACITY);
  const cap = openCap(name, MATCHES_NO_FRAME, SMALLEST_RING, bytes);
  const counts = { sent: 0, refused: 0, refusal: "" };
  const records = new RecordReader(bytes, LONGEST_FRAME, (at, length) => {
    bytes.copyWithin(0, at, at + length);
    const refusal = sendFrame(cap, bytes, length);
    if (refusal === undefined) counts.sent++;
    else {
      counts.refused++;
      counts.refusal = refusal;
    }
  });
  Error.stackTraceLimit = 0;
  report({ isReady: true });
  for (let reportedAt = 0; ; ) {
    const length = readSync(STANDARD_INPUT, bytes, records.end, BATCH_LENGTH, null);
    if (length === 0) break;
    const { refused } = counts;
    records.take(length);
    if (counts.refused === refused && performance.now() - reportedAt < REPORT_MILLISECONDS) continue;
    reportedAt = performance.now();
    report(counts);
  }
  report(counts);
  process.exit(0);
}
