// The two ways to add an SRH, which seg6 routes and seg6local's binding behaviours share.
import type { SegmentList } from "../../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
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

/** From Node's shared pool: an array of its own would cost each route an allocation outside the heap. */
function zeroedTemplate(length: number): Uint8Array {
  return Buffer.allocUnsafe(length).fill(0);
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
  private readonly protocolField: number;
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
    template[ipv6.IPV6_NEXT_HEADER] = PROTOCOL_ROUTING;
    template[ipv6.IPV6_HOP_LIMIT] = egress.settings.hopLimit;
    template.set(egress.router.config.tunnelSource ?? selectSource(egress, segments[0], 0), ipv6.IPV6_SOURCE);
    template.set(segments[0], ipv6.IPV6_DESTINATION);
    if (hasSrh) writeSrh(template, srh, listed, segments.length - 1, hmacKeyId);
    this.template = template;
    this.protocolField = hasSrh ? srh : ipv6.IPV6_NEXT_HEADER;
    this.signingFault = hasSrh ? signSrh(egress.router, template, 0, srh) : undefined;
  }

  length(): number {
    return this.template.length;
  }

  write(skb: SocketBuffer, length: number): DropReason | undefined {
    const { bytes } = skb;
    const isIpv6 = skb.etherType === ETHERTYPE_IPV6;
    const inner = skb.data + (this.carriesFrame ? skb.macLength : 0);
    const labelSetting = skb.router.settings.seg6FlowLabel;
    let label = labelSetting === 0 && isIpv6 ? ipv6.flowLabel(bytes, inner) : 0;
    if (labelSetting > 0) label = flowHash(bytes, inner, skb.tail, isIpv6);

    skb.pushBehindMacHeader(length);
    const outer = skb.data;
    bytes.set(this.template, outer);
    ipv6.writeFirstWord(bytes, outer, isIpv6 ? ipv6.trafficClass(bytes, inner) : 0, label);
    ipv6.writePayloadLength(bytes, outer, skb.length);
    bytes[outer + this.protocolField] = this.carriesFrame ? PROTOCOL_ETHERNET : isIpv6 ? PROTOCOL_IPV6 : PROTOCOL_IPV4;
    if (isIpv6) bytes[outer + ipv6.IPV6_HOP_LIMIT] = bytes[inner + ipv6.IPV6_HOP_LIMIT];
    // A packet that turns from IPv4 into IPv6 remembers only its VRF as the way it came in.
    else skb.ingress = skb.device;
    return this.signingFault;
  }
}
