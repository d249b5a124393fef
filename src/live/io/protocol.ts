// What passes between lwtemu and its `cap` processes: frames in records on a pipe, and reports as JSON lines.
//
//   record:  | length (32) | frame |
import { readInt32, writeUint32 } from "../../wire/bytes.js";

export const RECORD_HEADER_LENGTH = 4;
/** Linux's largest MTU, with room for link headers. */
export const LONGEST_FRAME = 0x10100;
/** What one read of a pipe gives, and when a batch is worth a write. */
export const BATCH_LENGTH = 0x10000;
/** A batch that was almost full, and one more record. */
export const BATCH_CAPACITY = BATCH_LENGTH + RECORD_HEADER_LENGTH + LONGEST_FRAME;
export const REPORT_DESCRIPTOR = 3;

/** Counts run from the start of the process. */
export interface Report {
  isReady?: boolean;
  /** Why it could not start, with the remedy. */
  failure?: string;
  /** Frames that the interface counted and the capture ring did not deliver. */
  lost?: number;
  sent?: number;
  refused?: number;
  /** The kernel's reason for the latest refused frame. */
  refusal?: string;
}

/** Returns where the frame goes. */
export function writeRecordHeader(bytes: Uint8Array, at: number, frameLength: number): number {
  writeUint32(bytes, at, frameLength);
  return at + RECORD_HEADER_LENGTH;
}

/** Finds the frames in a region of BATCH_CAPACITY bytes that is filled piece by piece. */
export class RecordReader {
  /** Where the next piece goes. It may be BATCH_LENGTH long. */
  end: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly start: number,
    private readonly onFrame: (at: number, length: number) => void,
  ) {
    this.end = start;
  }

  /** Hands out every frame that the new piece completes. */
  take(pieceLength: number): void {
    const { bytes, start } = this;
    const end = this.end + pieceLength;
    let at = start;
    while (at + RECORD_HEADER_LENGTH <= end) {
      const frame = at + RECORD_HEADER_LENGTH;
      const length = readInt32(bytes, at);
      if (frame + length > end) break;
      this.onFrame(frame, length);
      at = frame + length;
    }
    if (at > start) bytes.copyWithin(start, at, end);
    this.end = start + end - at;
  }
}
