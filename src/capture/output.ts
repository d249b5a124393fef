import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  ftruncateSync,
  openSync,
  realpathSync,
  rmSync,
  write,
  writeSync,
} from "node:fs";
import { CaptureError, plainCause } from "./errors.js";

const STANDARD_OUTPUT = 1;
const SHORTEST_PAUSE_MS = 0.02;
const LONGEST_PAUSE_MS = 10;
const NEVER_SIGNALLED = new Int32Array(new SharedArrayBuffer(4));

/** A file, pipe or standard output that takes bytes in order. What it held stays until `claim` or the first write. */
export class Output {
  /** Somebody may be reading as it is written. */
  readonly isLive: boolean;
  /** The write that is on the thread pool. It never rejects; `claim` reports its failure. */
  pending: Promise<void> | undefined;
  private readonly name: string;
  private readonly descriptor: number;
  private readonly createdPath: string | undefined;
  /** Each write names its offset, so one can overtake another without changing the file. */
  private readonly isPositional: boolean;
  private holdsOldContent: boolean;
  private offset = 0;
  private failure: CaptureError | undefined;

  constructor(path: string) {
    const isStandard = path === "-" || path === "/dev/stdout";
    this.name = isStandard ? "standard output" : path;
    try {
      const isNew = !isStandard && !existsSync(path);
      this.descriptor = isStandard ? STANDARD_OUTPUT : openSync(path, constants.O_WRONLY | constants.O_CREAT);
      this.createdPath = isNew ? realpathSync(path) : undefined;
      const status = fstatSync(this.descriptor);
      this.isLive = !status.isFile();
      this.isPositional = status.isFile() && !isStandard;
      this.holdsOldContent = this.isPositional && status.size > 0;
    } catch (error) {
      const kind = (error as NodeJS.ErrnoException).code === "ENOSPC" ? "io" : "invalid";
      throw new CaptureError(kind, this.name, `cannot create: ${plainCause(error)}`);
    }
  }

  /** Empties the file if that is still to do, and throws if any write has failed. */
  claim(): void {
    if (this.holdsOldContent) {
      this.holdsOldContent = false;
      this.attempt(() => ftruncateSync(this.descriptor));
    }
    if (this.failure) throw this.failure;
  }

  /**
   * True when the write goes on in the background, so that the bytes must stay until `pending` resolves.
   * One such write runs at a time; any other blocks, which is what bounds the memory of a caller that never waits.
   */
  write(bytes: Uint8Array): boolean {
    this.claim();
    const { offset } = this;
    this.offset += bytes.length;
    if (this.isPositional && !this.pending) {
      this.pending = this.writeBehind(bytes, offset);
      return true;
    }
    this.attempt(() => this.writeNow(bytes, offset));
    this.claim();
    return false;
  }

  /** No write may be pending. */
  close(): void {
    if (this.descriptor !== STANDARD_OUTPUT) this.attempt(() => closeSync(this.descriptor));
  }

  removeIfCreated(): void {
    if (this.createdPath) rmSync(this.createdPath, { force: true });
  }

  private writeBehind(bytes: Uint8Array, offset: number): Promise<void> {
    return new Promise((resolve) => {
      write(this.descriptor, bytes, 0, bytes.length, offset, (error, written) => {
        if (error) this.fail(error);
        else this.attempt(() => this.writeNow(bytes.subarray(written), offset + written));
        this.pending = undefined;
        resolve();
      });
    });
  }

  private writeNow(bytes: Uint8Array, offset: number): void {
    let pause = SHORTEST_PAUSE_MS;
    for (let done = 0; done < bytes.length; ) {
      try {
        done += writeSync(this.descriptor, bytes, done, bytes.length - done, this.isPositional ? offset + done : null);
        pause = SHORTEST_PAUSE_MS;
      } catch (error) {
        // A non-blocking pipe is full, and Node has no synchronous way to wait for room.
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
        Atomics.wait(NEVER_SIGNALLED, 0, 0, pause);
        pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
      }
    }
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.failure ??= new CaptureError("io", this.name, `cannot write: ${plainCause(error)}`);
  }
}
