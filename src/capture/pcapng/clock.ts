// A pcapng timestamp is a 64-bit count of ticks, which a double cannot hold. A double gets the large part
// right and 32-bit arithmetic gets the small part right, so together they are exact without a BigInt.
import type { Frame } from "../../wire/frame.js";
import { NANOSECONDS_PER_SECOND } from "../format.js";

const WORD = 2 ** 32;
const BINARY_RESOLUTION = 0x80;

/** Converts between an interface's ticks and a frame's time. */
export class Clock {
  private readonly exactTicksPerSecond: bigint;
  private readonly ticksPerSecond: number;
  private readonly nanosecondsPerTick: number;
  private readonly offsetSeconds: number;
  private readonly maxSeconds: number;

  /** Takes the values of if_tsresol and if_tsoffset. */
  constructor(resolution: number, offsetSeconds = 0) {
    const base = resolution & BINARY_RESOLUTION ? 2n : 10n;
    this.exactTicksPerSecond = base ** BigInt(resolution & ~BINARY_RESOLUTION);
    this.ticksPerSecond = Number(this.exactTicksPerSecond);
    this.nanosecondsPerTick = NANOSECONDS_PER_SECOND / this.ticksPerSecond;
    this.offsetSeconds = offsetSeconds;
    this.maxSeconds = Math.floor((WORD * WORD) / this.ticksPerSecond) - 1;
  }

  /** Sets the frame's time from the two words at `at`, the high one first. */
  read(view: DataView, at: number, isLittleEndian: boolean, frame: Frame): void {
    const { ticksPerSecond } = this;
    const high = view.getUint32(at, isLittleEndian);
    const low = view.getUint32(at + 4, isLittleEndian);
    if (ticksPerSecond > NANOSECONDS_PER_SECOND) {
      this.readFinerThanNanoseconds((BigInt(high) << 32n) | BigInt(low), frame);
      return;
    }
    let seconds = Math.floor((high * WORD + low) / ticksPerSecond);
    let ticks = (low - Math.imul(seconds, ticksPerSecond)) | 0;
    // Rounding can put the estimate on the wrong side of a second's boundary.
    if (ticks < 0 || ticks >= ticksPerSecond) {
      const correction = Math.floor(ticks / ticksPerSecond);
      seconds += correction;
      ticks -= correction * ticksPerSecond;
    }
    frame.seconds = seconds + this.offsetSeconds;
    frame.nanoseconds = (ticks * this.nanosecondsPerTick) | 0;
  }

  /** Writes the frame's time as two little-endian words. Ticks must be nanoseconds or coarser. */
  write(view: DataView, at: number, frame: Frame): void {
    const { ticksPerSecond } = this;
    const seconds = Math.min(Math.max(frame.seconds, 0), this.maxSeconds);
    const ticks = (frame.nanoseconds / this.nanosecondsPerTick) | 0;
    const low = (Math.imul(seconds, ticksPerSecond) + ticks) >>> 0;
    view.setUint32(at, (seconds * ticksPerSecond + ticks - low) / WORD + 0.5, true);
    view.setUint32(at + 4, low, true);
  }

  /** Only hardware timestamps are this fine; their remainder does not fit in 32 bits. */
  private readFinerThanNanoseconds(ticks: bigint, frame: Frame): void {
    const perSecond = this.exactTicksPerSecond;
    frame.seconds = Number(ticks / perSecond) + this.offsetSeconds;
    frame.nanoseconds = Number(((ticks % perSecond) * BigInt(NANOSECONDS_PER_SECOND)) / perSecond);
  }
}
