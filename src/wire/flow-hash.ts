// A flow label for a tunnel's outer header, RFC 6438 section 3.
import { hashBytes } from "./bytes.js";
import { HeaderChain } from "./extension-headers.js";
import { IPV4_PROTOCOL, IPV4_SOURCE, ipv4HeaderLength, isFragment } from "./ipv4.js";
import { FLOW_LABEL_MASK, flowLabel, IPV6_SOURCE } from "./ipv6.js";
import { PROTOCOL_FRAGMENT, PROTOCOL_TCP, PROTOCOL_UDP } from "./protocols.js";

const PORTS_LENGTH = 4;
const chain = new HeaderChain();

/** Never 0, and the same for all packets of a flow: addresses, then the flow label or else protocol and ports. */
export function flowHash(bytes: Uint8Array, packet: number, end: number, isIpv6: boolean): number {
  let hash = isIpv6 ? hashBytes(bytes, packet + IPV6_SOURCE, 32) : hashBytes(bytes, packet + IPV4_SOURCE, 8);
  const label = isIpv6 ? flowLabel(bytes, packet) : 0;
  // Only a packet's first fragment has ports, so no fragment is hashed by them.
  const isWhole = isIpv6 ? !chain.start(bytes, packet, end).seek(PROTOCOL_FRAGMENT) : !isFragment(bytes, packet);
  const protocol = isIpv6 ? chain.protocol : bytes[packet + IPV4_PROTOCOL];
  const ports = isIpv6 ? chain.at : packet + ipv4HeaderLength(bytes, packet);
  const hasPorts = isWhole && (protocol === PROTOCOL_TCP || protocol === PROTOCOL_UDP) && ports + PORTS_LENGTH <= end;
  if (label === 0 && hasPorts) hash = hashBytes(bytes, ports, PORTS_LENGTH, hash);
  hash = Math.imul(hash ^ (label || protocol), 0x9e3779b1);
  return (hash >>> 12) & FLOW_LABEL_MASK || 1;
}
