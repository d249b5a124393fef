// Classic pcap (draft-ietf-opsawg-pcap), in the byte order of its magic.
//   file:    | magic (4) | major (2) | minor (2) | unused (8) | snaplen (4) | FCS and link type (4) |
//   record:  | seconds (4) | fraction (4) | captured length (4) | original length (4) | packet |
import type { Frame } from "../wire/frame.js";
import type { CaptureError } from "./errors.js";
import {
  cutShort,
  type Encoder,
  type Link,
  NANOSECONDS_PER_SECOND,
  OUTPUT_SNAP_LENGTH,
  type Parser,
  packetTooLong,
  setLengths,
} from "./format.js";
import { MAX_PACKET_LENGTH } from "./limits.js";
import { LINKTYPE_ETHERNET, reframerFor } from "./link-types.js";
import type { InputWindow } from "./read/window.js";
import type { CaptureInterface } from "./record.js";
import type { ByteSink } from "./write/sink.js";

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
/** Of a patched libpcap whose records also name the interface, protocol and packet type. */
const MODIFIED_MAGIC = 0xa1b2cd34;
const MAGICS = [MICROSECOND_MAGIC, NANOSECOND_MAGIC, MODIFIED_MAGIC];

const MAJOR_VERSION = 2;
const MINOR_VERSION = 4;
const FILE_MAJOR = 4;
const FILE_MINOR = 6;
const FILE_SNAP_LENGTH = 16;
const FILE_LINK_TYPE = 20;
export const PCAP_HEADER_LENGTH = 24;
/** Says that the top four bits of the link type word count the FCS in 16-bit words. */
const FCS_DECLARED = 1 << 26;

const RECORD_FRACTION = 4;
const RECORD_CAPTURED = 8;
const RECORD_ORIGINAL = 12;
const RECORD_HEADER_LENGTH = 16;
const MODIFIED_RECORD_HEADER_LENGTH = 24;
const MAX_SECONDS = 0xffffffff;

export function isPcap({ view, position }: InputWindow): boolean {
  return MAGICS.includes(view.getUint32(position, true)) || MAGICS.includes(view.getUint32(position, false));
}

export class PcapParser implements Parser {
  readonly nanosecondPrecision: boolean;
  private readonly window: InputWindow;
  private readonly isLittleEndian: boolean;
  private readonly headerLength: number;
  private readonly fcsLength: number;
  /** Before version 2.4, the two lengths came in either order. */
  private readonly mayHaveSwappedLengths: boolean;
  private readonly link: Link;
  private captured = 0;
  private original = 0;

  /** Consumes the file header, which must be in the window. */
  constructor(window: InputWindow, interfaces: CaptureInterface[]) {
    const { view, position } = window;
    const little = MAGICS.includes(view.getUint32(position, true));
    const magic = view.getUint32(position, little);
    const major = view.getUint16(position + FILE_MAJOR, little);
    const minor = view.getUint16(position + FILE_MINOR, little);
    if (major !== MAJOR_VERSION) throw window.error(`expected pcap version 2, got ${major}.${minor}`);
    const linkWord = view.getUint32(position + FILE_LINK_TYPE, little);
    const linkType = linkWord & 0xffff;
    this.window = window;
    this.isLittleEndian = little;
    this.nanosecondPrecision = magic === NANOSECOND_MAGIC;
    this.headerLength = magic === MODIFIED_MAGIC ? MODIFIED_RECORD_HEADER_LENGTH : RECORD_HEADER_LENGTH;
    this.fcsLength = linkWord & FCS_DECLARED ? (linkWord >>> 28) * 2 : 0;
    this.mayHaveSwappedLengths = minor < MINOR_VERSION;
    this.link = { index: 0, reframe: reframerFor(linkType) };
    interfaces[0] ??= { name: undefined, id: 0, linkType };
    window.position += PCAP_HEADER_LENGTH;
  }

  seekPacket(): boolean {
    const { window } = this;
    const isLittleEndian = this.isLittleEndian === true;
    const room = window.available - this.headerLength;
    if (room < 0) return false;
    const captured = window.view.getUint32(window.position + RECORD_CAPTURED, isLittleEndian);
    const original = window.view.getUint32(window.position + RECORD_ORIGINAL, isLittleEndian);
    const longer = Math.max(captured, original);
    if (longer > MAX_PACKET_LENGTH) throw packetTooLong(window, longer);
    this.captured = this.mayHaveSwappedLengths ? Math.min(captured, original) : captured;
    this.original = longer;
    return this.captured <= room;
  }

  takePacket(frame: Frame): Link {
    const { window } = this;
    const isLittleEndian = this.isLittleEndian === true;
    const { view, position } = window;
    const fraction = view.getUint32(position + RECORD_FRACTION, isLittleEndian);
    let seconds = view.getUint32(position, isLittleEndian);
    let nanoseconds = this.nanosecondPrecision ? fraction : fraction * 1000;
    // Some writers round the fraction up to a whole second.
    if (nanoseconds >= NANOSECONDS_PER_SECOND) {
      seconds += Math.floor(nanoseconds / NANOSECONDS_PER_SECOND);
      nanoseconds %= NANOSECONDS_PER_SECOND;
    }
    frame.seconds = seconds;
    frame.nanoseconds = nanoseconds | 0;
    frame.start = position + this.headerLength;
    setLengths(frame, this.captured, this.original, this.fcsLength);
    window.position = frame.start + this.captured;
    return this.link;
  }

  isAtPacket(): boolean {
    return true;
  }

  truncation(): CaptureError | undefined {
    const { window } = this;
    return window.available > 0 ? cutShort(window, "a packet record", window.available) : undefined;
  }
}

export class PcapEncoder implements Encoder {
  private readonly sink: ByteSink;
  private readonly nanosecondPrecision: boolean;

  constructor(sink: ByteSink, nanosecondPrecision: boolean, snapLength: number = OUTPUT_SNAP_LENGTH) {
    this.sink = sink;
    this.nanosecondPrecision = nanosecondPrecision;
    const header = Buffer.alloc(PCAP_HEADER_LENGTH);
    header.writeUInt32LE(nanosecondPrecision ? NANOSECOND_MAGIC : MICROSECOND_MAGIC);
    header.writeUInt16LE(MAJOR_VERSION, FILE_MAJOR);
    header.writeUInt16LE(MINOR_VERSION, FILE_MINOR);
    header.writeUInt32LE(snapLength, FILE_SNAP_LENGTH);
    header.writeUInt32LE(LINKTYPE_ETHERNET, FILE_LINK_TYPE);
    sink.appendBytes(header);
  }

  write(frame: Frame): void {
    const { sink } = this;
    const { view } = sink;
    const at = sink.reserve(RECORD_HEADER_LENGTH);
    const { seconds, nanoseconds } = frame;
    // Worked out first, because a branch among its arguments keeps the JIT from inlining a store.
    const clamped = Math.min(Math.max(seconds, 0), MAX_SECONDS);
    const fraction = this.nanosecondPrecision ? nanoseconds : (nanoseconds / 1000) | 0;
    view.setInt32(at, clamped | 0, true);
    view.setInt32(at + RECORD_FRACTION, fraction, true);
    view.setInt32(at + RECORD_CAPTURED, frame.length, true);
    view.setInt32(at + RECORD_ORIGINAL, frame.wireLength | 0, true);
    sink.appendBytes(frame.bytes, frame.start, frame.length);
  }
}
