// What tells one flow from another, and how Linux's `__skb_flow_dissect()` finds it in a packet.
import { readInt32, readUint16 } from "./bytes.js";
import {
  ETHERNET_HEADER_LENGTH,
  ETHERTYPE_ARP,
  ETHERTYPE_IPV4,
  ETHERTYPE_IPV6,
  ETHERTYPE_MPLS,
  etherTypeOf,
} from "./ethernet.js";
import { extensionLength, FRAGMENT_HEADER_LENGTH, protocolAt } from "./extension-headers.js";
import { PROTOCOL_GRE } from "./gre.js";
import * as ipv4 from "./ipv4.js";
import * as ipv6 from "./ipv6.js";
import * as protocols from "./protocols.js";
import { destinationPort, sourcePort } from "./udp.js";

const PROTOCOL_DCCP = 33;
const PROTOCOL_SCTP = 132;
/** `proto_ports_offset()`. For IPsec the SPI stands in for the ports. */
const PORT_OFFSETS = new Map([
  [protocols.PROTOCOL_TCP, 0],
  [protocols.PROTOCOL_UDP, 0],
  [protocols.PROTOCOL_UDP_LITE, 0],
  [PROTOCOL_DCCP, 0],
  [PROTOCOL_SCTP, 0],
  [protocols.PROTOCOL_ESP, 0],
  [protocols.PROTOCOL_AUTHENTICATION, 4],
]);
const PORTS_LENGTH = 4;
/** `MAX_FLOW_DISSECT_HDRS` */
const MOST_HEADERS = 15;

// GRE, RFC 2784 and RFC 2890:  | C R K S | ... | version (3) | protocol type |, then a word for each of C, K and S.
const GRE_LENGTH = 4;
const GRE_OPTIONAL_WORDS = [0x8000, 0x2000, 0x1000];
const GRE_ROUTING_OR_VERSION = 0x4007;
const ETHERTYPE_BRIDGED = 0x6558;

export const NO_TRANSPORT = -1;

/** The dissector accepts these, and takes no keys from them. */
export function isAddressless(etherType: number): boolean {
  return etherType === ETHERTYPE_MPLS || etherType === ETHERTYPE_ARP;
}

/** Addresses are four big-endian words, of which IPv4 uses the first. */
export class FlowKeys {
  isIpv6 = false;
  readonly source = new Int32Array(4);
  readonly destination = new Int32Array(4);
  protocol = 0;
  label = 0;
  sourcePort = 0;
  destinationPort = 0;

  /** From the IP header at `header` alone, so without ports. */
  readHeader(view: DataView, bytes: Uint8Array, header: number, isIpv6: boolean): this {
    const source = isIpv6 ? ipv6.sourceAt(header) : ipv4.sourceAt(header);
    const destination = isIpv6 ? ipv6.destinationAt(header) : ipv4.destinationAt(header);
    for (let i = 0; i < 4; i++) {
      this.source[i] = isIpv6 || i === 0 ? view.getInt32(source + 4 * i) : 0;
      this.destination[i] = isIpv6 || i === 0 ? view.getInt32(destination + 4 * i) : 0;
    }
    this.isIpv6 = isIpv6;
    this.protocol = isIpv6 ? ipv6.nextHeader(bytes, header) : ipv4.protocol(bytes, header);
    this.label = isIpv6 ? ipv6.flowLabel(bytes, header) : 0;
    this.sourcePort = 0;
    this.destinationPort = 0;
    return this;
  }
}

/** A reusable walk through a packet's headers to its transport header. */
export class FlowDissector extends FlowKeys {
  /** The walk met a packet inside the packet. */
  isTunnelled = false;
  /** It met a header that is cut short or of an unknown type. The keys are those that it had found by then. */
  hasFailed = false;
  /** Where the header of `protocol` begins, if the walk got that far. */
  transport = NO_TRANSPORT;
  private at = 0;
  private headers = 0;

  /** With `entersTunnels` the keys are those of the innermost packet, but a flow label is the last one that is set. */
  dissect(
    view: DataView,
    bytes: Uint8Array,
    start: number,
    end: number,
    isIpv6: boolean,
    entersTunnels: boolean,
  ): this {
    this.isTunnelled = false;
    this.hasFailed = false;
    this.transport = NO_TRANSPORT;
    this.headers = 0;
    this.label = 0;
    this.at = start;
    let etherType = isIpv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4;
    while (this.readIp(view, bytes, end, etherType)) {
      etherType = this.innerEtherType(bytes, end);
      this.isTunnelled ||= etherType !== 0;
      if (etherType === 0) this.readPorts(bytes, end);
      if (etherType === 0 || !entersTunnels || ++this.headers > MOST_HEADERS) break;
    }
    return this;
  }

  private fail(): false {
    this.hasFailed = true;
    return false;
  }

  /** Steps past an IP header and its extensions; false if nothing behind them may be read. */
  private readIp(view: DataView, bytes: Uint8Array, end: number, etherType: number): boolean {
    const { at, label } = this;
    const isIpv6 = etherType === ETHERTYPE_IPV6;
    if (!isIpv6 && etherType !== ETHERTYPE_IPV4) return !isAddressless(etherType) && this.fail();
    const least = isIpv6 ? ipv6.IPV6_HEADER_LENGTH : ipv4.IPV4_HEADER_LENGTH;
    const length = isIpv6 ? least : ipv4.ipv4HeaderLength(bytes, at);
    if (at + least > end || length < least) return this.fail();
    this.readHeader(view, bytes, at, isIpv6);
    this.label ||= label;
    this.at += length;
    return isIpv6 ? this.skipExtensions(bytes, end) : !ipv4.isFragment(bytes, at);
  }

  private skipExtensions(bytes: Uint8Array, end: number): boolean {
    for (;;) {
      const { at, protocol } = this;
      if (protocol === protocols.PROTOCOL_FRAGMENT) {
        if (at + FRAGMENT_HEADER_LENGTH > end) return this.fail();
        this.protocol = protocolAt(bytes, at);
        return false;
      }
      const isSkipped =
        protocol === protocols.PROTOCOL_HOP_BY_HOP ||
        protocol === protocols.PROTOCOL_ROUTING ||
        protocol === protocols.PROTOCOL_DESTINATION_OPTIONS;
      if (!isSkipped) return true;
      if (at + 2 > end) return this.fail();
      this.protocol = protocolAt(bytes, at);
      this.at += extensionLength(bytes, at);
      if (++this.headers > MOST_HEADERS) return false;
    }
  }

  /** Steps to the packet that this one carries, and returns its type; 0 if there is none. */
  private innerEtherType(bytes: Uint8Array, end: number): number {
    if (this.protocol === protocols.PROTOCOL_IPV6) return ETHERTYPE_IPV6;
    if (this.protocol === protocols.PROTOCOL_IPV4) return ETHERTYPE_IPV4;
    if (this.protocol !== PROTOCOL_GRE) return 0;
    this.hasFailed = this.at + GRE_LENGTH > end;
    if (this.hasFailed) return 0;
    const flags = readUint16(bytes, this.at);
    const type = readInt32(bytes, this.at) & 0xffff;
    if (flags & GRE_ROUTING_OR_VERSION) return 0;
    this.at += GRE_LENGTH;
    for (const flag of GRE_OPTIONAL_WORDS) if (flags & flag) this.at += 4;
    if (type !== ETHERTYPE_BRIDGED) return type;
    this.at += ETHERNET_HEADER_LENGTH;
    this.hasFailed = this.at > end;
    return this.hasFailed ? 0 : etherTypeOf(bytes, this.at - ETHERNET_HEADER_LENGTH);
  }

  private readPorts(bytes: Uint8Array, end: number): void {
    this.transport = this.at;
    const offset = this.protocol === protocols.PROTOCOL_UDP ? 0 : PORT_OFFSETS.get(this.protocol);
    if (offset === undefined || this.at + offset + PORTS_LENGTH > end) return;
    this.sourcePort = sourcePort(bytes, this.at + offset);
    this.destinationPort = destinationPort(bytes, this.at + offset);
  }
}
