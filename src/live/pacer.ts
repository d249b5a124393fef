import type { Frame } from "../wire/frame.js";
import type { Sender } from "./io/sender.js";
import { pause } from "./pause.js";

/** A timer may fire this much late, so the last stretch is slept by other means. */
const TIMER_SLACK = 2;
/** A packet that is due this soon goes at once, in a batch with the one before. */
const EARLINESS = 0.05;
/** How long signals and the senders' pipes may go unattended. */
const LONGEST_TURN = 5;
const LONGEST_TIMER = 60_000;

/** At most one is set; with neither, packets go as fast as the interfaces take them. */
export interface Pace {
  /** A factor on the capture's own speed. */
  speed?: number;
  /** Packets a second. */
  rate?: number;
}

/** Holds a replay's packets back until they are due and the interfaces have room. Times are in milliseconds. */
export class SendPacer {
  private due: number | undefined;
  private seconds = 0;
  private nanoseconds = 0;
  private turnStart = 0;
  private wake: () => void = () => {};

  constructor(
    private readonly pace: Pace,
    private readonly senders: Sender[],
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", () => this.wake());
  }

  /** Returns no promise for a packet that may go now. */
  hold(frame: Frame): Promise<void> | undefined {
    const now = performance.now();
    const gap = this.gapBefore(frame);
    const due = this.due === undefined ? now : this.due + gap;
    this.due = due;
    if (due - now > TIMER_SLACK || now - this.turnStart > LONGEST_TURN || this.isBusy()) return this.wait(due);
    this.sleepUntil(due, now);
    return undefined;
  }

  private gapBefore({ seconds, nanoseconds }: Frame): number {
    const { speed, rate } = this.pace;
    const recorded = (seconds - this.seconds) * 1e3 + (nanoseconds - this.nanoseconds) / 1e6;
    this.seconds = seconds;
    this.nanoseconds = nanoseconds;
    if (rate !== undefined) return 1000 / rate;
    // Time runs backwards where a loop starts again.
    return speed === undefined ? 0 : Math.max(0, recorded) / speed;
  }

  private isBusy(): boolean {
    for (const sender of this.senders) if (sender.isBusy) return true;
    return false;
  }

  private sleepUntil(due: number, now: number): void {
    if (due - now <= EARLINESS) return;
    for (const sender of this.senders) sender.flush();
    pause(due - performance.now());
  }

  private async wait(due: number): Promise<void> {
    await new Promise(setImmediate);
    for (const sender of this.senders)
      if (sender.isBusy) await this.unlessAborted((done) => sender.drained().then(done));
    while (due - performance.now() > TIMER_SLACK && !this.signal.aborted) {
      let timer: NodeJS.Timeout | undefined;
      await this.unlessAborted((done) => {
        timer = setTimeout(done, Math.min(LONGEST_TIMER, due - performance.now() - TIMER_SLACK / 2));
      });
      clearTimeout(timer);
    }
    this.turnStart = performance.now();
    if (!this.signal.aborted) this.sleepUntil(due, this.turnStart);
  }

  private unlessAborted(begin: (done: () => void) => void): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
      if (this.signal.aborted) resolve();
      else begin(resolve);
    });
  }
}
