import type { CaptureReader } from "../capture/reader.js";
import { formatCount } from "./table.js";
import { showStatus } from "./terminal.js";

const QUIET_MILLISECONDS = 700;
const REFRESH_MILLISECONDS = 200;

/** A long replay's status line. */
export class Progress {
  private readonly start = Date.now();
  private nextUpdate = this.start + QUIET_MILLISECONDS;

  /** `passes` over the file are planned; 0 stands for no end. */
  constructor(
    private readonly reader: CaptureReader,
    private readonly passes: number,
  ) {}

  update(packets: number, passesDone: number): void {
    const now = Date.now();
    if (now < this.nextUpdate) return;
    this.nextUpdate = now + REFRESH_MILLISECONDS;
    const { size, bytesRead } = this.reader;
    const seconds = (now - this.start) / 1000;
    const text = `${formatCount(packets)} packets, ${formatCount(packets / seconds)} a second`;
    const done = size && this.passes > 0 ? (passesDone + bytesRead / size) / this.passes : 0;
    showStatus(done > 0 ? `${Math.floor(100 * done)}%: ${text}, ${Math.ceil(seconds / done - seconds)} s left` : text);
  }
}
