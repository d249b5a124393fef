// The hashes by which a bond picks a member: `bond_xmit_hash()` on a little-endian machine.
import { readInt32, readUint16, swapBytes } from "./bytes.js";
import * as ethernet from "./ethernet.js";
import { FlowDissector, isAddressless, NO_TRANSPORT } from "./flow-keys.js";
import { ICMP_HEADER_LENGTH } from "./icmp.js";
import * as ipv4 from "./ipv4.js";
import * as ipv6 from "./ipv6.js";
import * as protocols from "./protocols.js";
import { tagControl, tagsLength } from "./vlan.js";

/** Of the frame from `header` to `end`. `tag` is its outer VLAN tag, which is not among the bytes. */
export type BondHash = (bytes: Uint8Array, header: number, end: number, tag: number, view: DataView) => number;

const PORTS_LENGTH = 4;
/** TCP, UDP, DCCP, ESP, SCTP and UDP-Lite start with their ports or SPI. */
const STARTS_WITH_PORTS = [6, 17, 33, 50, 132, 136];
const ICMPV4_ERRORS = [3, 4, 5, 11, 12];
const ICMPV6_ERRORS = [1, 2, 3, 4];
/** Echo and timestamp messages, of either version. */
const ICMP_TYPES_WITH_ID = [0, 8, 13, 14, 128, 129];
const dissector = new FlowDissector();

function littleEndianWord(bytes: Uint8Array, at: number): number {
  return swapBytes(readInt32(bytes, at));
}

/** `bond_ip_hash()` */
function mix(word: number): number {
  const half = word ^ (word >>> 16);
  return (half ^ (half >>> 8)) >>> 0;
}

function isIcmp(protocol: number): boolean {
  return protocol === protocols.PROTOCOL_ICMPV4 || protocol === protocols.PROTOCOL_ICMPV6;
}

/** The type, code and identifier of a message that has one, else 0: `skb_flow_get_icmp_tci()`. */
function icmpId(bytes: Uint8Array, message: number, end: number, protocol: number): number {
  if (!isIcmp(protocol) || message + ICMP_HEADER_LENGTH > end || !ICMP_TYPES_WITH_ID.includes(bytes[message])) return 0;
  return bytes[message] | (bytes[message + 1] << 8) | ((readUint16(bytes, message + 4) || 1) << 16);
}

/** What the hashes read of one IP header. */
class IpHeader {
  /** All words of both addresses, XORed. */
  addresses = 0;
  /** -1 for an IPv4 fragment. */
  protocol = 0;
  payload = 0;

  read(bytes: Uint8Array, at: number, end: number, etherType: number): boolean {
    const isIpv6 = etherType === ethernet.ETHERTYPE_IPV6;
    const fixedEnd = at + (isIpv6 ? ipv6.IPV6_HEADER_LENGTH : ipv4.IPV4_HEADER_LENGTH);
    if (fixedEnd > end || (!isIpv6 && etherType !== ethernet.ETHERTYPE_IPV4)) return false;
    this.addresses = 0;
    for (let word = (isIpv6 ? ipv6 : ipv4).sourceAt(at); word < fixedEnd; word += 4) {
      this.addresses ^= littleEndianWord(bytes, word);
    }
    this.payload = isIpv6 ? fixedEnd : at + ipv4.ipv4HeaderLength(bytes, at);
    if (isIpv6) this.protocol = ipv6.nextHeader(bytes, at);
    else this.protocol = ipv4.isFragment(bytes, at) ? -1 : ipv4.protocol(bytes, at);
    return true;
  }

  ports(bytes: Uint8Array, end: number): number {
    const isAh = this.protocol === protocols.PROTOCOL_AUTHENTICATION;
    const at = this.payload + (isAh ? 4 : 0);
    const hasPorts = isAh || STARTS_WITH_PORTS.includes(this.protocol);
    return hasPorts && at + PORTS_LENGTH <= end ? littleEndianWord(bytes, at) : 0;
  }
}

const ip = new IpHeader();

function layer2(bytes: Uint8Array, header: number): number {
  const last = ethernet.MAC_LENGTH - 1;
  const macs = bytes[ethernet.destinationMacAt(header) + last] ^ bytes[ethernet.sourceMacAt(header) + last];
  return macs ^ ethernet.etherTypeOf(bytes, header);
}

/** Reads the IP header into `ip`, or for an ICMP error the quoted one. Undefined for a frame that has none. */
function readFlowId(bytes: Uint8Array, header: number, end: number): number | undefined {
  const etherType = ethernet.etherTypeOf(bytes, header);
  if (!ip.read(bytes, header + ethernet.ETHERNET_HEADER_LENGTH, end, etherType)) return undefined;
  const { protocol, payload } = ip;
  if (!isIcmp(protocol) || payload + ICMP_HEADER_LENGTH > end) return ip.ports(bytes, end);
  const errors = protocol === protocols.PROTOCOL_ICMPV4 ? ICMPV4_ERRORS : ICMPV6_ERRORS;
  if (!errors.includes(bytes[payload])) return icmpId(bytes, payload, end, protocol);
  return ip.read(bytes, payload + ICMP_HEADER_LENGTH, end, etherType) ? ip.ports(bytes, end) : undefined;
}

/** The `encap` policies go by the innermost packet, and by the MACs alone where the dissector fails. */
function hashOfInnermost(bytes: Uint8Array, header: number, end: number, view: DataView, usesPorts: boolean): number {
  const macs = layer2(bytes, header);
  const untagged = header + tagsLength(bytes, header, end);
  const etherType = ethernet.etherTypeOf(bytes, untagged);
  const isIpv6 = etherType === ethernet.ETHERTYPE_IPV6;
  if (!isIpv6 && etherType !== ethernet.ETHERTYPE_IPV4) {
    if (!isAddressless(etherType)) return macs;
    return usesPorts ? 0 : mix(macs);
  }
  const keys = dissector.dissect(view, bytes, untagged + ethernet.ETHERNET_HEADER_LENGTH, end, isIpv6, true);
  if (keys.hasFailed) return macs;
  let addresses = 0;
  for (let i = 0; i < 4; i++) addresses ^= keys.source[i] ^ keys.destination[i];
  if (!usesPorts) return mix(macs ^ swapBytes(addresses));
  const id = keys.transport === NO_TRANSPORT ? 0 : icmpId(bytes, keys.transport, end, keys.protocol);
  return mix((id || swapBytes((keys.sourcePort << 16) | keys.destinationPort)) ^ swapBytes(addresses)) >>> 1;
}

export const BOND_HASHES = {
  layer2,
  "layer2+3": (bytes, header, end) => {
    const macs = layer2(bytes, header);
    return readFlowId(bytes, header, end) === undefined ? macs : mix(macs ^ ip.addresses);
  },
  "layer3+4": (bytes, header, end) => {
    const id = readFlowId(bytes, header, end);
    return id === undefined ? layer2(bytes, header) : mix(id ^ ip.addresses) >>> 1;
  },
  "encap2+3": (bytes, header, end, _tag, view) => hashOfInnermost(bytes, header, end, view, false),
  "encap3+4": (bytes, header, end, _tag, view) => hashOfInnermost(bytes, header, end, view, true),
  "vlan+srcmac": (bytes, header, _end, tag) => {
    const source = ethernet.sourceMacAt(header);
    return tagControl(tag) ^ (readInt32(bytes, source) >>> 8) ^ (readInt32(bytes, source + 2) & 0xffffff);
  },
} satisfies Record<string, BondHash>;
