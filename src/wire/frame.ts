/** An Ethernet frame inside a larger buffer. Its owner reuses the object and the bytes for the next frame. */
export class Frame {
  bytes: Uint8Array = Buffer.alloc(0);
  start = 0;
  /** Bytes present from `start`; below `wireLength` when a snaplen cut the frame. */
  length = 0;
  wireLength = 0;
  /** Since the Unix epoch. */
  seconds = 0;
  nanoseconds = 0;
}
