import type { Arena } from "../../wire/arena.js";
import { findInterface } from "../host.js";
import { type CaptureSettings, type FrameListener, Receiver } from "./receiver.js";
import { Sender } from "./sender.js";

const POLL_MILLISECONDS = 50;
const RETRY_MILLISECONDS = 1000;

export interface LinkListener extends FrameListener {
  changed(isUp: boolean): void;
}

/** Waits for all, so that none is left half done, and then throws the first failure. */
export async function allOrFirstFailure(tasks: Promise<void>[]): Promise<void> {
  for (const result of await Promise.allSettled(tasks)) if (result.status === "rejected") throw result.reason;
}

/** Both directions of one interface, opened again whenever it comes back. */
export class HostLink {
  readonly receiver: Receiver;
  readonly sender: Sender;
  outages = 0;
  private isClosed = false;
  /** Ends whichever wait `keepOpen` is in. */
  private wake: () => void = () => {};
  private hasFailed = false;
  private keeping: Promise<void> | undefined;

  constructor(
    settings: CaptureSettings,
    arena: Arena,
    private readonly listener: LinkListener,
  ) {
    this.receiver = new Receiver(settings, arena, listener);
    this.sender = new Sender(settings.name, arena);
  }

  /** Call `close` even if it fails. */
  open(): Promise<void> {
    this.hasFailed = false;
    const onEnd = (): void => {
      this.hasFailed = true;
      this.wake();
    };
    return allOrFirstFailure([this.receiver.open(onEnd), this.sender.open(onEnd)]);
  }

  start(): void {
    this.keeping = this.keepOpen();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.wake();
    await this.keeping;
    await this.closeProcesses();
  }

  private async keepOpen(): Promise<void> {
    while (!this.isClosed) {
      this.receiver.start();
      if (!this.hasFailed) await this.sleep();
      if (this.isClosed) return;
      this.outages++;
      this.listener.changed(false);
      await this.closeProcesses();
      await this.reopen();
      if (!this.isClosed) this.listener.changed(true);
    }
  }

  private async reopen(): Promise<void> {
    while (!this.isClosed) {
      if (!findInterface(this.sender.name)?.isUp) {
        await this.sleep(POLL_MILLISECONDS);
        continue;
      }
      try {
        await this.open();
        return;
      } catch {
        // It went down again meanwhile.
        await this.closeProcesses();
        if (!this.isClosed) await this.sleep(RETRY_MILLISECONDS);
      }
    }
  }

  private async sleep(milliseconds?: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      if (milliseconds !== undefined) timer = setTimeout(resolve, milliseconds);
    });
    clearTimeout(timer);
  }

  private async closeProcesses(): Promise<void> {
    await Promise.all([this.receiver.close(), this.sender.close()]);
  }
}
