// Takes out of a comparison what Linux draws at random. Only the kernel's frames and their input decide what that is.
import type { SentFrame } from "./case.js";

const ETHERTYPE = { ipv4: 0x0800, arp: 0x0806, ipv6: 0x86dd, mpls: 0x8847 };
const VLAN_TYPES = [0x8100, 0x88a8];
const PROTOCOL = { icmp: 1, ipv4: 4, ipv6: 41, fragment: 44, icmpv6: 58, ethernet: 143 };
/** Hop-by-hop, routing and destination options. */
const EXTENSIONS = [0, 43, 60];
const ICMPV4_ERRORS = [3, 4, 5, 11, 12];
const FIRST_ICMPV6_QUERY = 128;
const NEIGHBOUR_SOLICITATION = 135;
const DONT_FRAGMENT = 0x4000;

/** An identification that the router drew. */
interface DrawnField {
  at: number;
  length: 2 | 4;
  /** Of the innermost checksum that covers it. That one keeps the sum the same for those around it. */
  checksumAt?: number;
}

/** Past the frame's end, a value that no field has. */
const wordAt = (bytes: Buffer, at: number): number => (at + 2 <= bytes.length ? bytes.readUInt16BE(at) : -1);

/** The EtherType behind any VLAN tags, and where its packet starts. */
function payloadOf(bytes: Buffer, ethernetAt: number): [etherType: number, at: number] {
  let at = ethernetAt + 12;
  while (VLAN_TYPES.includes(wordAt(bytes, at))) at += 4;
  return [wordAt(bytes, at), at + 2];
}

/** Walks a frame's tunnels and quotations for identifications that did not come with the input. */
class DrawnFieldFinder {
  readonly fields: DrawnField[] = [];
  private icmpChecksumAt: number | undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly input: Buffer,
  ) {
    this.ethernet(0);
  }

  private ethernet(start: number): void {
    const [etherType, at] = payloadOf(this.bytes, start);
    if (etherType === ETHERTYPE.mpls) this.mpls(at);
    else if (etherType === ETHERTYPE.ipv4) this.ip(at);
    else if (etherType === ETHERTYPE.ipv6) this.ipv6(at);
  }

  private mpls(at: number): void {
    if (at + 4 > this.bytes.length) return;
    const isBottom = this.bytes[at + 2] & 1;
    if (!isBottom) this.mpls(at + 4);
    else if (this.bytes[at + 4] >> 4 === 4) this.ip(at + 4);
    else this.ipv6(at + 4);
  }

  /** Whatever its version says, since an RPL hop can spoil that of a packet that Linux still fragments. */
  private ipv6(at: number): void {
    this.payload(this.bytes[at + 6], at + 40);
  }

  private ip(at: number): void {
    const { bytes } = this;
    if (bytes[at] >> 4 === 6) this.ipv6(at);
    if (bytes[at] >> 4 !== 4 || at + 20 > bytes.length) return;
    const flagsAndOffset = wordAt(bytes, at + 6);
    // Linux draws none for a packet that must not be fragmented.
    const isUnnumbered = flagsAndOffset === DONT_FRAGMENT && wordAt(bytes, at + 4) === 0;
    if (!isUnnumbered && !this.inputHasIpv4Header(at)) this.fields.push({ at: at + 4, length: 2, checksumAt: at + 10 });
    if ((flagsAndOffset & 0x1fff) === 0) this.payload(bytes[at + 9], at + 4 * (bytes[at] & 15));
  }

  /** One with the same identification and addresses. */
  private inputHasIpv4Header(at: number): boolean {
    const { bytes, input } = this;
    const addresses = bytes.subarray(at + 12, at + 20);
    for (let found = input.indexOf(addresses, 12); found >= 0; found = input.indexOf(addresses, found + 1)) {
      if (wordAt(input, found - 8) === wordAt(bytes, at + 4)) return true;
    }
    return false;
  }

  private payload(protocol: number, at: number): void {
    const { bytes } = this;
    if (at + 8 > bytes.length) return;
    if (EXTENSIONS.includes(protocol)) this.payload(bytes[at], at + 8 * (bytes[at + 1] + 1));
    else if (protocol === PROTOCOL.fragment) this.fragment(at);
    else if (protocol === PROTOCOL.ethernet) this.ethernet(at);
    else if (protocol === PROTOCOL.ipv4 || protocol === PROTOCOL.ipv6) this.ip(at);
    else if (protocol === PROTOCOL.icmp && ICMPV4_ERRORS.includes(bytes[at])) this.quotation(at);
    else if (protocol === PROTOCOL.icmpv6 && bytes[at] < FIRST_ICMPV6_QUERY) this.quotation(at);
  }

  private fragment(at: number): void {
    const { bytes } = this;
    if (!this.input.includes(bytes.subarray(at + 4, at + 8))) {
      this.fields.push({ at: at + 4, length: 4, checksumAt: this.icmpChecksumAt });
    }
    if (wordAt(bytes, at + 2) >> 3 === 0) this.payload(bytes[at], at + 8);
  }

  private quotation(icmpAt: number): void {
    this.icmpChecksumAt = icmpAt + 2;
    this.ip(icmpAt + 8);
  }
}

/** Writes `number` into the field. Its checksum follows (RFC 1624), so one that was wrong stays wrong. */
function renumber(bytes: Buffer, { at, length, checksumAt }: DrawnField, number: number): void {
  const drawn = bytes.readUIntBE(at, length);
  bytes.writeUIntBE(number, at, length);
  if (checksumAt === undefined) return;
  bytes.writeUInt16BE((bytes.readUInt16BE(checksumAt) + drawn + 0xffff - number) % 0xffff, checksumAt);
}

/**
 * Copies of `frames` in which the fields that the kernel drew for `input` count up from 1.
 * Equal values stay equal, so the fragments of one packet must still belong together.
 */
export function maskIdentifications(frames: SentFrame[], kernels: SentFrame[], input: Buffer): SentFrame[] {
  const values: number[] = [];
  return frames.map((frame, i) => {
    if (frame.bytes.length !== kernels[i]?.bytes.length) return frame;
    const bytes = Buffer.from(frame.bytes);
    for (const field of new DrawnFieldFinder(kernels[i].bytes, input).fields) {
      const value = bytes.readUIntBE(field.at, field.length);
      if (!values.includes(value)) values.push(value);
      renumber(bytes, field, values.indexOf(value) + 1);
    }
    return { ...frame, bytes };
  });
}

function targetOf(bytes: Buffer): Buffer | undefined {
  const [etherType, at] = payloadOf(bytes, 0);
  if (etherType === ETHERTYPE.arp && wordAt(bytes, at + 6) === 1) return bytes.subarray(at + 24, at + 28);
  const isToGroup = etherType === ETHERTYPE.ipv6 && bytes[at + 24] === 0xff;
  const isSolicitation = isToGroup && bytes[at + 6] === PROTOCOL.icmpv6 && bytes[at + 40] === NEIGHBOUR_SOLICITATION;
  return isSolicitation ? bytes.subarray(at + 48, at + 64) : undefined;
}

/** The address that a frame asks for, if it is the router's own neighbour solicitation or ARP request. */
export function solicitedAddress(frame: Buffer, input: Buffer): Buffer | undefined {
  const target = targetOf(frame);
  return target && targetOf(input)?.equals(target) ? undefined : target;
}
