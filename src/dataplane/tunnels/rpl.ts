// `encap rpl`: a source route inside the packet, RFC 6554 section 4.1.

import type { RplEncap } from "../../config/description.js";
import { writeBytes } from "../../wire/bytes.js";
import { ROUTING_SEGMENTS_LEFT } from "../../wire/extension-headers.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";
import { PROTOCOL_ROUTING } from "../../wire/protocols.js";
import { RplRoute } from "../../wire/rpl.js";
import { DstCache, encapsulate } from "../encapsulation.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { insertExtension } from "./inline.js";
import { type Header, type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "./tunnel.js";

export class RplTunnel implements Tunnel, Header {
  readonly mode = "inline";
  readonly hooks = ON_INPUT | ON_OUTPUT;
  readonly mtuOverhead = 0;
  private readonly cache = new DstCache();
  /** The hops after the first, then a slot for each packet's destination. */
  private readonly route: RplRoute;

  constructor({ segments }: RplEncap) {
    this.route = new RplRoute(segments.length);
    this.route.count = segments.length;
    this.route.destination.set(segments[0]);
    for (let hop = 1; hop < segments.length; hop++) this.route.addresses.set(segments[hop], 16 * (hop - 1));
    this.route.compress();
  }

  run(skb: SocketBuffer, hook: Hook): void {
    const { addresses, count } = this.route;
    for (let i = 0; i < 16; i++) addresses[16 * (count - 1) + i] = skb.bytes[skb.data + IPV6_DESTINATION + i];
    encapsulate(skb, this, this.cache, hook);
  }

  length(): number {
    return this.route.headerLength;
  }

  write(skb: SocketBuffer, length: number): undefined {
    const header = insertExtension(skb, PROTOCOL_ROUTING, length);
    this.route.write(skb.bytes, header);
    skb.bytes[header + ROUTING_SEGMENTS_LEFT] = this.route.count;
    writeBytes(skb.bytes, skb.data + IPV6_DESTINATION, this.route.destination);
  }
}
