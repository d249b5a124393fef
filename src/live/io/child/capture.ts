// Copies an interface's incoming frames to standard output, until standard input ends.
import { openSync, readSync, writeSync } from "node:fs";
import { receivedCounterPath } from "../../host.js";
import { pause } from "../../pause.js";
import { BATCH_CAPACITY, BATCH_LENGTH, LONGEST_FRAME, writeRecordHeader } from "../protocol.js";
import { openCap, report } from "./cap.js";

const STANDARD_OUTPUT = 1;
const COUNT_MILLISECONDS = 100;
/** After this many batches in quick succession, frames get a moment to gather: waking for each costs more than they do. */
const BUSY_STREAK = 8;
const BUSY_MILLISECONDS = 0.2;
const GATHER_MILLISECONDS = 0.5;

/** Keeps the file open, so that it throws once this very interface is gone. */
function receivedCounter(name: string): () => number {
  const descriptor = openSync(receivedCounterPath(name), "r");
  const text = Buffer.alloc(32);
  return () => Number(text.toString("latin1", 0, readSync(descriptor, text, 0, text.length, 0)));
}

/**
 * `inbound` alone would lose the first frame: libpcap filters that one again by itself, and cannot tell directions.
 * A shift by 32 or more tells the two apart. It gives 0 in libpcap, while the kernel takes the count modulo 32;
 * on a processor where it does not, the source MAC keeps our own frames out.
 */
function inboundFilter(ownMac: string): string {
  return `(1 << (len | 32) = 0 and not ether src ${ownMac}) or inbound`;
}

export function capture(name: string, ringBytes: number, ownMac: string): void {
  // One buffer for cap's frame and the batch, so that copying makes no view.
  const bytes = Buffer.alloc(LONGEST_FRAME + BATCH_CAPACITY);
  const batch = LONGEST_FRAME;
  const cap = openCap(name, inboundFilter(ownMac), ringBytes, bytes.subarray(0, LONGEST_FRAME));
  const readReceived = receivedCounter(name);
  let accountedFor = readReceived();
  let end = batch;
  let lost = 0;
  let countedAt = performance.now();
  let idleAt = 0;
  let streak = 0;
  let awaitsIdle = false;

  // The write blocks while lwtemu is behind, which leaves the loss to the ring.
  const writeBatch = (): void => {
    for (let at = batch; at < end; ) at += writeSync(STANDARD_OUTPUT, bytes, at, end - at);
    end = batch;
  };
  const reportLoss = (received: number): void => {
    const before = lost;
    countedAt = performance.now();
    lost = Math.max(0, received - accountedFor);
    if (lost !== before) report({ lost });
  };
  // The ring is emptied between the two steps, so that frames waiting in it do not count as lost.
  const countLoss = (then?: () => void): void => {
    const received = readReceived();
    setImmediate(() =>
      setImmediate(() => {
        reportLoss(received);
        then?.();
      }),
    );
  };
  const onIdle = (): void => {
    awaitsIdle = false;
    writeBatch();
    streak = performance.now() - idleAt < BUSY_MILLISECONDS ? streak + 1 : 0;
    if (streak >= BUSY_STREAK) pause(GATHER_MILLISECONDS);
    idleAt = performance.now();
  };

  cap.on("packet", (length) => {
    const frame = writeRecordHeader(bytes, end, length);
    bytes.copyWithin(frame, 0, length);
    end = frame + length;
    accountedFor++;
    if (!awaitsIdle) setImmediate(onIdle);
    awaitsIdle = true;
    if (end - batch < BATCH_LENGTH) return;
    writeBatch();
    // Under a flood cap never returns to the event loop, and no timer runs.
    if (performance.now() - countedAt > 3 * COUNT_MILLISECONDS) reportLoss(readReceived());
  });
  setInterval(countLoss, COUNT_MILLISECONDS);
  process.stdin.on("end", () => countLoss(() => process.exit(0))).resume();
  report({ isReady: true });
}
