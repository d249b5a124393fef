import type { Arena } from "../wire/arena.js";
import type { Frame } from "../wire/frame.js";
import type { Encoder } from "./format.js";
import { PcapEncoder } from "./pcap.js";
import { PcapngEncoder } from "./pcapng/encoder.js";
import { ByteSink } from "./sink.js";

export interface WriterOptions {
  /** By default pcap for a name that ends in `.pcap`, and pcapng for any other. */
  format?: "pcap" | "pcapng";
  /** The names of a pcapng's interfaces. */
  interfaces: readonly string[];
  nanosecondPrecision: boolean;
  /** The one that holds the frames, which makes copying them cheap. */
  arena?: Arena;
}

export function formatOfPath(path: string): "pcap" | "pcapng" {
  return /\.pcap$/i.test(path) ? "pcap" : "pcapng";
}

/** Writes Ethernet frames as little-endian pcap or pcapng. ByteSink says when bytes reach the file. */
export class CaptureWriter {
  private readonly sink: ByteSink;
  private readonly encoder: Encoder;

  /** `-` is standard output. An existing file is untouched until packets are written out, so `abandon` can undo this. */
  static open(path: string, options: WriterOptions): CaptureWriter {
    const { format = formatOfPath(path), interfaces, nanosecondPrecision, arena } = options;
    const sink = ByteSink.open(path, arena);
    return new CaptureWriter(
      sink,
      format === "pcap"
        ? new PcapEncoder(sink, nanosecondPrecision)
        : new PcapngEncoder(sink, nanosecondPrecision, interfaces),
    );
  }

  private constructor(sink: ByteSink, encoder: Encoder) {
    this.sink = sink;
    this.encoder = encoder;
  }

  /** Copies the frame. pcap has no place for the interface or the comment. */
  write(frame: Frame, interfaceIndex: number, comment?: string): void {
    this.encoder.write(frame, interfaceIndex, comment);
  }

  drain(): Promise<void> {
    return this.sink.drain();
  }

  flush(): Promise<void> {
    return this.sink.flush();
  }

  close(): Promise<void> {
    return this.sink.close();
  }

  abandon(): void {
    this.sink.abandon();
  }
}
