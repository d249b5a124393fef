// The two ways to add an SRH, which seg6 routes and seg6local's binding behaviours share.

import type { SegmentList } from "../../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { writeBytes } from "../../wire/bytes.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { flowHash } from "../../wire/flow-hash.js";
import * as ipv6 from "../../wire/ipv6.js";
import { PROTOCOL_ETHERNET, PROTOCOL_IPV4, PROTOCOL_IPV6, PROTOCOL_ROUTING } from "../../wire/protocols.js";
import { segmentAt, srhLength, writeSrh } from "../../wire/srh.js";
import { selectSource } from "../ipv6/addresses.js";
import type { DropReason } from "../reasons.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { signSrh } from "../transit/hmac.js";
import { insertExtension } from "./inline.js";
import type { Header } from "./tunnel.js";

const SLAB_LENGTH = 1 << 16;
let slab = new Uint8Array(0);

/** Carved from a slab: an array of its own would cost each route an allocation outside the heap. */
function zeroedTemplate(length: number): Uint8Array {
  if (slab.length < length) slab = new Uint8Array(SLAB_LENGTH);
  const template = slab.subarray(0, length);
  slab = slab.subarray(length);
  return template;
}

/** An SRH inside the packet, whose last segment is the packet's own destination. */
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

  write(skb: SocketBuffer, length: number): DropReason | undefined {
    const srh = insertExtension(skb, PROTOCOL_ROUTING, length, this.template);
    const destination = skb.data + ipv6.IPV6_DESTINATION;
    skb.move(destination, segmentAt(srh, 0), IPV6_ADDRESS_LENGTH);
    skb.move(segmentAt(srh, this.firstSegment), destination, IPV6_ADDRESS_LENGTH);
    return this.isSigned ? signSrh(skb.router, skb.bytes, skb.data, srh) : undefined;
  }
}

/** A new IPv6 header with an SRH around the packet, or around its whole frame: RFC 8986 sections 5.1 to 5.4. */
export class OuterSrh implements Header {
  private readonly template: Uint8Array;
  /** For IPv4; an IPv6 packet hands on its own. */
  private readonly hopLimit: number;
  /** Of an inner IPv6 header's first word. */
  private readonly inheritedBits: number;
  private readonly hashesFlow: boolean;
  private readonly signingFault: DropReason | undefined;

  constructor(
    { segments, hmacKeyId }: SegmentList,
    { egress }: Route,
    isReduced: boolean,
    private readonly carriesFrame: boolean,
  ) {
    // The reduced form leaves the first segment to the destination field. With no other, only an HMAC needs an SRH.
    const listed = isReduced && (segments.length > 1 || hmacKeyId === undefined) ? segments.slice(1) : segments;
    const srh = ipv6.IPV6_HEADER_LENGTH;
    const hasSrh = listed.length > 0;
    const template = zeroedTemplate(srh + (hasSrh ? srhLength(listed.length, hmacKeyId !== undefined) : 0));
    template.set(egress.router.config.tunnelSource ?? selectSource(egress, segments[0], 0), ipv6.IPV6_SOURCE);
    template.set(segments[0], ipv6.IPV6_DESTINATION);
    if (hasSrh) writeSrh(template, srh, listed, segments.length - 1, hmacKeyId);
    this.template = template;
    this.hopLimit = egress.settings.hopLimit;
    const { seg6FlowLabel } = egress.router.settings;
    this.inheritedBits = ipv6.TRAFFIC_CLASS_MASK | (seg6FlowLabel === 0 ? ipv6.FLOW_LABEL_MASK : 0);
    this.hashesFlow = seg6FlowLabel > 0;
    this.signingFault = hasSrh ? signSrh(egress.router, template, 0, srh) : undefined;
  }

  length(): number {
    return this.template.length;
  }

  write(skb: SocketBuffer, length: number): DropReason | undefined {
    const { bytes, view } = skb;
    const isIpv6 = skb.etherType === ETHERTYPE_IPV6;
    const inner = skb.data + (this.carriesFrame ? skb.macLength : 0);
    const payload = this.carriesFrame ? PROTOCOL_ETHERNET : isIpv6 ? PROTOCOL_IPV6 : PROTOCOL_IPV4;
    const hopLimit = isIpv6 ? bytes[inner + ipv6.IPV6_HOP_LIMIT] : this.hopLimit;
    let firstWord = ipv6.IPV6_VERSION_BITS | (isIpv6 ? view.getInt32(inner) & this.inheritedBits : 0);
    if (this.hashesFlow) firstWord |= flowHash(bytes, inner, skb.tail, isIpv6);
    // A packet that turns from IPv4 into IPv6 remembers only its VRF as the way it came in.
    if (!isIpv6) skb.ingress = skb.device;

    skb.pushBehindMacHeader(length);
    const outer = skb.data;
    const hasSrh = length > ipv6.IPV6_HEADER_LENGTH;
    writeBytes(bytes, outer, this.template);
    ipv6.writeFixedFields(view, outer, firstWord, skb.length, hasSrh ? PROTOCOL_ROUTING : payload, hopLimit);
    if (hasSrh) bytes[outer + ipv6.IPV6_HEADER_LENGTH] = payload;
    return this.signingFault;
  }
}
