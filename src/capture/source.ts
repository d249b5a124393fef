/** Bytes in order, one read at a time. */
export interface ByteSource {
  /** Resolves as soon as there are any bytes, with their count; 0 is the end. */
  read(target: Uint8Array, at: number, length: number): Promise<number>;
}

/** Where a capture comes from, before any unpacking. */
export interface Input extends ByteSource {
  /** As messages call it. */
  readonly name: string;
  /** Undefined when bytes arrive as somebody else writes them. */
  readonly size: number | undefined;
  readonly bytesRead: number;
  readonly rewind?: () => void;
  /** Ends the input now, where a read could otherwise wait for ever. */
  interrupt?(): void;
  /** No read may be pending. */
  close?(): void;
}

/** A source that is handed pieces of a size that it does not choose, and hands them on in the sizes asked for. */
export abstract class PieceSource implements ByteSource {
  protected piece: Uint8Array = new Uint8Array(0);
  protected hasEnded = false;
  protected failure: Error | undefined;
  private waiter: (() => void) | undefined;

  /** Asks for the next piece. The subclass calls `wake` whenever asking again could help. */
  protected abstract demand(): void;

  async read(target: Uint8Array, at: number, length: number): Promise<number> {
    while (this.piece.length === 0) {
      if (this.failure) throw this.failure;
      if (this.hasEnded) return 0;
      await new Promise<void>((resolve) => {
        this.waiter = resolve;
        this.demand();
      });
    }
    const part = this.piece.subarray(0, length);
    target.set(part, at);
    this.piece = this.piece.subarray(part.length);
    return part.length;
  }

  protected wake(): void {
    this.waiter?.();
  }

  protected end(failure?: Error): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.failure = failure;
    this.wake();
  }
}
