import { writeBytes } from "../../wire/bytes.js";
import { IPV6_HEADER_LENGTH, IPV6_NEXT_HEADER, writePayloadLength } from "../../wire/ipv6.js";
import type { SocketBuffer } from "../socket-buffer.js";

/**
 * Opens a gap for an extension header right behind the IPv6 header, ahead of any hop-by-hop header as in
 * Linux, and links it into the chain. Returns the gap's offset; `template` starts it, next header apart.
 */
export function insertExtension(skb: SocketBuffer, protocol: number, length: number, template: Uint8Array): number {
  const { bytes } = skb;
  skb.pushBehindMacHeader(length);
  const { data } = skb;
  const gap = data + IPV6_HEADER_LENGTH;
  skb.move(data + length, data, IPV6_HEADER_LENGTH);
  writeBytes(bytes, gap, template);
  bytes[gap] = bytes[data + IPV6_NEXT_HEADER];
  bytes[data + IPV6_NEXT_HEADER] = protocol;
  writePayloadLength(bytes, data, skb.length);
  return gap;
}
