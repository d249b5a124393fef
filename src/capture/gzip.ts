import type { Gunzip } from "node:zlib";
import { CaptureError } from "./errors.js";
import { type Input, PieceSource } from "./source.js";

/** RFC 1952, section 2.3.1. */
export const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);

const PACKED_PIECE_LENGTH = 64 << 10;
const UNPACKED_PIECE_LENGTH = 256 << 10;

/**
 * Unpacks an input whose magic has been read. zlib gets more input only once all its output has been
 * taken, because a stream that fails throws away what it still holds.
 */
export class GzipSource extends PieceSource {
  private readonly input: Input;
  private readonly gunzip: Gunzip;
  private readonly packed = Buffer.allocUnsafe(PACKED_PIECE_LENGTH);
  private isFed = false;
  private reading: Promise<unknown> = Promise.resolve();

  static async open(input: Input): Promise<GzipSource> {
    const { createGunzip } = await import("node:zlib");
    return new GzipSource(input, createGunzip({ chunkSize: UNPACKED_PIECE_LENGTH }));
  }

  private constructor(input: Input, gunzip: Gunzip) {
    super();
    this.input = input;
    this.gunzip = gunzip;
    gunzip.on("readable", () => this.wake());
    // Padding after the data ends the stream early, and the input cannot be closed or rewound under a read.
    gunzip.on("end", () => this.reading.then(() => this.end()));
    gunzip.on("error", (error) => this.end(this.explain(error)));
    this.feed(GZIP_MAGIC);
  }

  protected demand(): void {
    const piece: Buffer | null = this.gunzip.read();
    if (piece) {
      this.piece = piece;
      this.wake();
    } else if (!this.isFed) {
      this.isFed = true;
      this.reading = this.input.read(this.packed, 0, PACKED_PIECE_LENGTH).then(
        (length) => (length > 0 ? this.feed(this.packed.subarray(0, length)) : this.gunzip.end()),
        (error: Error) => this.end(error),
      );
    }
  }

  private feed(bytes: Buffer): void {
    this.isFed = true;
    this.gunzip.write(bytes, () => {
      this.isFed = false;
      this.wake();
    });
  }

  private explain(error: NodeJS.ErrnoException): CaptureError {
    const { name, bytesRead } = this.input;
    return error.code === "Z_BUF_ERROR"
      ? new CaptureError("truncated", name, `the gzip data is cut short at offset ${bytesRead}`)
      : new CaptureError("invalid", name, `the gzip data is damaged before offset ${bytesRead}: ${error.message}`);
  }
}
