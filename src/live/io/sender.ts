import type { Arena } from "../../wire/arena.js";
import { copyBytes } from "../../wire/bytes.js";
import type { Frame } from "../../wire/frame.js";
import { CapProcess } from "./cap-process.js";
import { BATCH_CAPACITY, BATCH_LENGTH, LONGEST_FRAME, writeRecordHeader } from "./protocol.js";

/** Bytes that wait for the interface. Beyond this, frames are dropped as by a full transmit queue. */
const QUEUE_LIMIT = 4 << 20;
const BUSY_QUEUE = 256 << 10;
const STOP_MILLISECONDS = 250;

/** Sends frames on one interface, in batches. It can be opened again after `close`. */
export class Sender {
  /** Frames that the kernel took. Exact once closed, and a moment behind until then. */
  sent = 0;
  /** Frames that will never be sent, and the reason for the latest. */
  unsent = 0;
  reason = "";
  private readonly bytes: Uint8Array;
  private readonly batch: number;
  private end: number;
  private process: CapProcess | undefined;
  /** For the current process: frames given to it, and those of its counts that are in ours. */
  private given = 0;
  private counted = { sent: 0, refused: 0 };
  private awaitsIdle = false;

  constructor(
    readonly name: string,
    arena: Arena,
  ) {
    this.bytes = arena.bytes;
    this.batch = arena.reserve(BATCH_CAPACITY);
    this.end = this.batch;
  }

  /** `onEnd` hears when the process is gone, whatever the cause. */
  async open(onEnd?: () => void): Promise<void> {
    const process = new CapProcess("send", this.name);
    await process.ready;
    this.process = process;
    process.ended.then(onEnd);
  }

  /** Copies the frame, with zeros for what a snaplen cut off. It leaves by the time the event loop is idle. */
  send({ bytes, start, length, wireLength }: Frame): void {
    const input = this.process?.input;
    if (input === undefined || !input.writable) this.giveUp(1, "network is down");
    else if (wireLength > LONGEST_FRAME) this.giveUp(1, "message too long");
    else if (input.writableLength > QUEUE_LIMIT) this.giveUp(1, "the transmit queue is full");
    else {
      const at = writeRecordHeader(this.bytes, this.end, wireLength);
      copyBytes(bytes, start, this.bytes, at, length);
      this.end = at + wireLength;
      if (wireLength > length) this.bytes.fill(0, at + length, this.end);
      this.given++;
      if (this.end - this.batch >= BATCH_LENGTH) this.flush();
      else if (!this.awaitsIdle) {
        this.awaitsIdle = true;
        setImmediate(this.onIdle);
      }
    }
  }

  flush(): void {
    if (this.end === this.batch) return;
    // A copy, since the pipe may take it later.
    this.process?.input.write(Buffer.from(this.bytes.subarray(this.batch, this.end)));
    this.end = this.batch;
  }

  /** A caller that can wait should then await `drained`, and nothing is dropped. */
  get isBusy(): boolean {
    return this.process !== undefined && this.process.input.writableLength > BUSY_QUEUE;
  }

  /** Resolves when the process has been given every frame, or is gone. */
  drained(): Promise<void> {
    this.flush();
    const { process } = this;
    if (!process?.input.writable) return Promise.resolve();
    return new Promise((resolve) => process.input.write("", () => resolve()));
  }

  /** Brings `sent` and `unsent` up to the process's latest report. */
  updateCounts(): void {
    if (!this.process) return;
    const { sent = 0, refused = 0, refusal = "" } = this.process.report;
    this.sent += sent - this.counted.sent;
    this.giveUp(refused - this.counted.refused, refusal);
    this.counted = { sent, refused };
  }

  /** Goes on sending what is queued until that is done, or for a moment after `hurry` resolves. */
  async close(hurry: Promise<unknown> = Promise.resolve()): Promise<void> {
    const { process } = this;
    if (!process) return;
    this.flush();
    process.input.end();
    const grace = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, STOP_MILLISECONDS).unref());
    await Promise.race([process.ended, hurry.then(grace)]);
    await process.stop(STOP_MILLISECONDS);
    this.updateCounts();
    this.giveUp(this.given - this.counted.sent - this.counted.refused, "still queued at the end");
    this.process = undefined;
    this.given = 0;
    this.counted = { sent: 0, refused: 0 };
  }

  private readonly onIdle = (): void => {
    this.awaitsIdle = false;
    this.flush();
  };

  private giveUp(frames: number, reason: string): void {
    this.unsent += frames;
    if (frames > 0) this.reason = reason;
  }
}
