// The two ways to add an SRH, which seg6 routes and seg6local's binding behaviours share.
import type { Address, SegmentList } from "../../../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../../../wire/address.js";
import { writeBytes } from "../../../wire/bytes.js";
import { ETHERTYPE_IPV6 } from "../../../wire/ethernet.js";
import { writeProtocolAt } from "../../../wire/extension-headers.js";
import { flowHash } from "../../../wire/flow-hash.js";
import * as ipv6 from "../../../wire/ipv6.js";
import { PROTOCOL_ETHERNET, PROTOCOL_IPV4, PROTOCOL_IPV6, PROTOCOL_ROUTING } from "../../../wire/protocols.js";
import { segmentAt, srhLength, writeSrh } from "../../../wire/srh.js";
import type { NextHop } from "../../routing/next-hop.js";
import type { Fate } from "../../stack/fate.js";
import type { Packet } from "../../stack/packet.js";
import { dropForHmac, type HmacFault, signSrh } from "../../transit/hmac.js";
import { insertExtension } from "../inline.js";
import { OuterSource } from "../outer-source.js";
import type { Header, TunnelDescription } from "../tunnel.js";

const SLAB_LENGTH = 1 << 16;
let slab = new Uint8Array(0);

/** Carved from a slab: an array of its own would cost each route an allocation outside the heap. */
function zeroedTemplate(length: number): Uint8Array {
  if (slab.length < length) slab = new Uint8Array(SLAB_LENGTH);
  const template = slab.subarray(0, length);
  slab = slab.subarray(length);
  return template;
}

export function describeList(list: SegmentList, isInline: boolean): Pick<TunnelDescription, "hops" | "list"> {
  const { segments, textLength, hmacKeyId } = list;
  return { hops: segments, list: { textLength, keepsSlot: isInline, isSigned: hmacKeyId !== undefined } };
}

/** An SRH inside the packet, whose last segment is the packet's own destination: `seg6_do_srh_inline()`. */
export class InlineSrh implements Header {
  private readonly template: Uint8Array;
  private readonly firstSegment: number;
  private readonly isSigned: boolean;

  constructor({ segments, hmacKeyId }: SegmentList) {
    this.isSigned = hmacKeyId !== undefined;
    this.firstSegment = segments.length;
    this.template = zeroedTemplate(srhLength(segments.length + 1, this.isSigned));
    writeSrh(this.template, 0, [...segments, new Uint8Array(IPV6_ADDRESS_LENGTH)], segments.length, hmacKeyId);
  }

  length(): number {
    return this.template.length;
  }

  write(packet: Packet, length: number): Fate | undefined {
    const srh = insertExtension(packet, PROTOCOL_ROUTING, length, this.template);
    const destination = ipv6.destinationAt(packet.data);
    packet.move(destination, segmentAt(srh, 0), IPV6_ADDRESS_LENGTH);
    packet.move(segmentAt(srh, this.firstSegment), destination, IPV6_ADDRESS_LENGTH);
    const fault = this.isSigned ? signSrh(packet.router, packet.bytes, packet.data, srh) : undefined;
    return fault && dropForHmac(packet, srh, fault);
  }
}

/**
 * A packet that turns from IPv4 into IPv6 remembers only its VRF as the way it came in. It even forgets which field names
 * its payload, so if the router is its first segment, that reads the version as an unknown protocol.
 */
function clearControlBlock(packet: Packet): void {
  packet.ingress = packet.device;
  packet.isSourceRouted = false;
  packet.upperProtocolField = 0;
}

/**
 * A new IPv6 header with an SRH around the packet, or around its whole frame: RFC 8986 sections 5.1 to 5.4,
 * `seg6_do_srh_encap()`.
 */
export class OuterSrh implements Header {
  private readonly template: Uint8Array;
  private readonly source: OuterSource;
  /** Of an inner IPv6 header's first word. */
  private readonly inheritedBits: number;
  private readonly hashesFlow: boolean;
  private readonly signingFault: HmacFault | undefined;

  constructor(
    { segments, hmacKeyId, tunnelSource }: SegmentList & { tunnelSource?: Address },
    { egress }: NextHop,
    isReduced: boolean,
    private readonly carriesFrame: boolean,
  ) {
    const { router } = egress;
    // The reduced form leaves the first segment to the destination field. With no other, only an HMAC needs an SRH.
    const listed = isReduced && (segments.length > 1 || hmacKeyId === undefined) ? segments.slice(1) : segments;
    const srh = ipv6.IPV6_HEADER_LENGTH;
    const hasSrh = listed.length > 0;
    this.source = new OuterSource(tunnelSource ?? router.config.tunnelSource, egress, segments[0]);
    this.template = zeroedTemplate(srh + (hasSrh ? srhLength(listed.length, hmacKeyId !== undefined) : 0));
    this.template.set(this.source.address, ipv6.sourceAt(0));
    this.template.set(segments[0], ipv6.destinationAt(0));
    if (hasSrh) writeSrh(this.template, srh, listed, segments.length - 1, hmacKeyId);
    const { seg6FlowLabel } = router.settings;
    this.inheritedBits = ipv6.TRAFFIC_CLASS_MASK | (seg6FlowLabel === 0 ? ipv6.FLOW_LABEL_MASK : 0);
    this.hashesFlow = seg6FlowLabel > 0;
    this.signingFault = hasSrh ? signSrh(router, this.template, 0, srh) : undefined;
  }

  length(): number {
    return this.template.length;
  }

  write(packet: Packet, length: number): Fate | undefined {
    const { bytes, view } = packet;
    const isIpv6 = packet.etherType === ETHERTYPE_IPV6;
    const inner = packet.data + (this.carriesFrame ? packet.macLength : 0);
    const payload = this.carriesFrame ? PROTOCOL_ETHERNET : isIpv6 ? PROTOCOL_IPV6 : PROTOCOL_IPV4;
    const hopLimit = isIpv6 ? ipv6.hopLimit(bytes, inner) : packet.nextHop.hopLimit;
    let firstWord = ipv6.IPV6_VERSION_BITS | (isIpv6 ? ipv6.firstWord(view, inner) & this.inheritedBits : 0);
    if (this.hashesFlow) firstWord |= flowHash(bytes, inner, packet.tail, isIpv6);
    if (!isIpv6) clearControlBlock(packet);

    packet.pushBehindMacHeader(length);
    const outer = packet.data;
    const srh = outer + ipv6.IPV6_HEADER_LENGTH;
    const hasSrh = length > ipv6.IPV6_HEADER_LENGTH;
    writeBytes(bytes, outer, this.template);
    ipv6.writeFixedFields(view, outer, firstWord, packet.length, hasSrh ? PROTOCOL_ROUTING : payload, hopLimit);
    if (hasSrh) writeProtocolAt(bytes, srh, payload);
    this.source.announce(packet);
    return this.signingFault === undefined ? undefined : dropForHmac(packet, srh, this.signingFault);
  }
}
