// Does the work that a sender left to its NIC, which a veth never does: checksums and segmentation.
import { readInt32, readUint16, writeUint16, writeUint32 } from "../../wire/bytes.js";
import { checksum, foldSum } from "../../wire/checksum.js";
import { ETHERNET_HEADER_LENGTH } from "../../wire/ethernet.js";
import type { Frame } from "../../wire/frame.js";
import { IPV4_IDENTIFICATION, IPV4_TOTAL_LENGTH, writeIpv4Checksum } from "../../wire/ipv4.js";
import { writePayloadLength } from "../../wire/ipv6.js";
import { PROTOCOL_ETHERNET, PROTOCOL_IPV4, PROTOCOL_IPV6, PROTOCOL_TCP, PROTOCOL_UDP } from "../../wire/protocols.js";
import { TCP_CHECKSUM, TCP_FIN, TCP_FLAGS, TCP_SEQUENCE, TCP_SYN, tcpHeaderLength } from "../../wire/tcp.js";
import { UDP_CHECKSUM, UDP_HEADER_LENGTH, UDP_LENGTH } from "../../wire/udp.js";
import { GRE_CHECKSUM, GRE_HAS_CHECKSUM, Layers, PROTOCOL_GRE } from "./layers.js";
import { flowOf, type SegmentSizes } from "./segment-sizes.js";

const TCP_PUSH = 0x08;
/** RFC 3168 section 6.1.2. */
const TCP_WINDOW_REDUCED = 0x80;

export interface OffloadCounts {
  /** Frames that kept their size and had a checksum finished. */
  checksums: number;
  /** GSO frames, and the packets made of them. */
  frames: number;
  segments: number;
  /** The UDP ones among `frames`. */
  udpFrames: number;
  /** Frames over the MTU that the capture did not get whole. */
  cutFrames: number;
}

/** For the frames that arrive on one interface. */
export class Offloads {
  readonly counts: OffloadCounts = { checksums: 0, frames: 0, segments: 0, udpFrames: 0, cutFrames: 0 };
  private readonly layers = new Layers();

  constructor(
    private readonly mtu: number,
    private readonly sizes: SegmentSizes,
    private readonly deliver: (frame: Frame) => void,
  ) {}

  /** Delivers what a NIC would have put on the wire, working in place. Any other frame passes unchanged. */
  finish(frame: Frame): void {
    const { layers } = this;
    const { bytes, start } = frame;
    layers.walk(bytes, start, frame.length, PROTOCOL_ETHERNET, false);
    if (layers.isCut && frame.length > ETHERNET_HEADER_LENGTH + this.mtu) this.counts.cutFrames++;
    const size = this.segmentSize(bytes, start);
    if (size > 0) {
      this.segment(frame, size);
      return;
    }
    let wasUnfinished = false;
    for (let layer = layers.count - 1; layer > 0; layer--) {
      if (!this.isUnfinished(bytes, start, layer)) continue;
      this.writeChecksum(bytes, start, layer, layers.length);
      wasUnfinished = true;
    }
    if (wasUnfinished) this.counts.checksums++;
    this.deliver(frame);
  }

  private pseudoHeaderSum(layer: number, frameLength: number): number {
    const { addressSums, protocols, offsets } = this.layers;
    return foldSum(addressSums[layer] + protocols[layer] + frameLength - offsets[layer]);
  }

  private checksumField(layer: number): number {
    const { protocols, offsets } = this.layers;
    return offsets[layer] + (protocols[layer] === PROTOCOL_TCP ? TCP_CHECKSUM : UDP_CHECKSUM);
  }

  /** Linux leaves the pseudo-header's sum in the field. A damaged checksum is something else, and stays damaged. */
  private isUnfinished(bytes: Uint8Array, start: number, layer: number): boolean {
    const { protocols, length } = this.layers;
    if (protocols[layer] !== PROTOCOL_TCP && protocols[layer] !== PROTOCOL_UDP) return false;
    return readUint16(bytes, start + this.checksumField(layer)) === this.pseudoHeaderSum(layer, length);
  }

  private writeChecksum(bytes: Uint8Array, start: number, layer: number, frameLength: number): void {
    const { protocols, offsets } = this.layers;
    const field = start + this.checksumField(layer);
    writeUint16(bytes, field, this.pseudoHeaderSum(layer, frameLength));
    const sum = checksum(bytes, start + offsets[layer], frameLength - offsets[layer]);
    // In UDP, 0 means no checksum.
    writeUint16(bytes, field, sum === 0 && protocols[layer] === PROTOCOL_UDP ? 0xffff : sum);
  }

  private headersLength(bytes: Uint8Array, start: number): number {
    const { offsets, count, lastProtocol } = this.layers;
    const transport = offsets[count - 1];
    return transport + (lastProtocol === PROTOCOL_TCP ? tcpHeaderLength(bytes, start + transport) : UDP_HEADER_LENGTH);
  }

  /** The data bytes for each segment; 0 or less if this is no GSO frame. */
  private segmentSize(bytes: Uint8Array, start: number): number {
    const { layers, sizes } = this;
    const isTcp = layers.lastProtocol === PROTOCOL_TCP;
    if (!isTcp && layers.lastProtocol !== PROTOCOL_UDP) return 0;
    const transport = layers.offsets[layers.count - 1];
    const flow = flowOf(layers, bytes, start);
    if (isTcp && bytes[start + transport + TCP_FLAGS] & TCP_SYN) {
      sizes.noteSyn(flow, bytes, start + transport);
      return 0;
    }
    if (!this.isUnfinished(bytes, start, layers.count - 1)) return 0;
    const headers = this.headersLength(bytes, start);
    const dataLength = layers.length - headers;
    const room = ETHERNET_HEADER_LENGTH + this.mtu - headers;
    if (isTcp) {
      const size = sizes.forTcp(flow, headers - transport, room);
      return dataLength > size ? size : 0;
    }
    if (dataLength > room) return sizes.forUdp(flow, dataLength, room);
    sizes.noteDatagram(flow, dataLength);
    return 0;
  }

  /** Slides the headers along the data, over the part that is already delivered, so that no data is copied. */
  private segment(frame: Frame, size: number): void {
    const { layers, counts } = this;
    const { bytes, start: first } = frame;
    const headers = this.headersLength(bytes, first);
    const dataLength = layers.length - headers;
    const transport = layers.offsets[layers.count - 1];
    const isTcp = layers.lastProtocol === PROTOCOL_TCP;
    const flags = bytes[first + transport + TCP_FLAGS];
    counts.frames++;
    if (!isTcp) counts.udpFrames++;
    for (let done = 0; done < dataLength; done += size) {
      const start = first + done;
      const length = headers + Math.min(size, dataLength - done);
      if (done > 0) bytes.copyWithin(start, start - size, start - size + headers);
      if (isTcp) {
        const tcp = start + transport;
        const withheld = (done > 0 ? TCP_WINDOW_REDUCED : 0) | (done + size < dataLength ? TCP_FIN | TCP_PUSH : 0);
        bytes[tcp + TCP_FLAGS] = flags & ~withheld;
        if (done > 0) writeUint32(bytes, tcp + TCP_SEQUENCE, (readInt32(bytes, tcp + TCP_SEQUENCE) + size) | 0);
      }
      for (let layer = layers.count - 1; layer >= 0; layer--) this.fitLayer(bytes, start, layer, length, done > 0);
      frame.start = start;
      frame.length = length;
      frame.wireLength = length;
      counts.segments++;
      this.deliver(frame);
    }
  }

  private fitLayer(bytes: Uint8Array, start: number, layer: number, frameLength: number, isLater: boolean): void {
    const protocol = this.layers.protocols[layer];
    const header = start + this.layers.offsets[layer];
    const length = start + frameLength - header;
    if (protocol === PROTOCOL_IPV6) writePayloadLength(bytes, header, length);
    else if (protocol === PROTOCOL_IPV4) {
      const identification = header + IPV4_IDENTIFICATION;
      if (isLater) writeUint16(bytes, identification, readUint16(bytes, identification) + 1);
      writeUint16(bytes, header + IPV4_TOTAL_LENGTH, length);
      writeIpv4Checksum(bytes, header);
    } else if (protocol === PROTOCOL_GRE) {
      if (!(bytes[header] & GRE_HAS_CHECKSUM)) return;
      writeUint16(bytes, header + GRE_CHECKSUM, 0);
      writeUint16(bytes, header + GRE_CHECKSUM, checksum(bytes, header, length));
    } else if (protocol === PROTOCOL_UDP) {
      writeUint16(bytes, header + UDP_LENGTH, length);
      if (readUint16(bytes, header + UDP_CHECKSUM) !== 0) this.writeChecksum(bytes, start, layer, frameLength);
    } else this.writeChecksum(bytes, start, layer, frameLength);
  }
}
