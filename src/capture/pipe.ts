import type { OnReadOpts, Socket, SocketConstructorOpts } from "node:net";
import { readFailure } from "./errors.js";
import { type Input, PieceSource } from "./source.js";

const PIECE_LENGTH = 256 << 10;

/** Reads on the event loop: a thread-pool read of an idle pipe would keep the process from exiting. */
export class PipeInput extends PieceSource implements Input {
  readonly name: string;
  readonly size = undefined;
  bytesRead = 0;
  private readonly socket: Socket;

  /** Takes over `descriptor`. */
  static async open(name: string, descriptor: number): Promise<PipeInput> {
    return new PipeInput(name, descriptor, (await import("node:net")).Socket);
  }

  private constructor(name: string, descriptor: number, socketClass: typeof Socket) {
    super();
    this.name = name;
    const buffer = Buffer.allocUnsafe(PIECE_LENGTH);
    const callback = (length: number): boolean => {
      this.piece = buffer.subarray(0, length);
      this.bytesRead += length;
      this.wake();
      // Pauses the socket, which would otherwise overwrite the piece.
      return false;
    };
    const options: SocketConstructorOpts & { onread: OnReadOpts } = {
      fd: descriptor,
      readable: true,
      writable: false,
      onread: { buffer, callback },
    };
    this.socket = new socketClass(options);
    this.socket.on("end", () => this.end());
    this.socket.on("error", (error) => this.end(readFailure(name, this.bytesRead, error)));
  }

  protected demand(): void {
    this.socket.resume();
  }

  interrupt(): void {
    this.end();
    this.socket.destroy();
  }
}
