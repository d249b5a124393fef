// `encap rpl`: a source route inside the packet, RFC 6554 section 4.1.
import type { Address, RplEncap } from "../../config/description.js";
import { writeBytes } from "../../wire/bytes.js";
import { ROUTING_SEGMENTS_LEFT } from "../../wire/extension-headers.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";
import { PROTOCOL_ROUTING } from "../../wire/protocols.js";
import { elidedBytes, rplHeaderLength, rplHeaderStart, writeLastAddress } from "../../wire/rpl.js";
import { DstCache, encapsulate } from "../encapsulation.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { insertExtension } from "./inline.js";
import { type Header, type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "./tunnel.js";

export class RplTunnel implements Tunnel, Header {
  readonly mode = "inline";
  readonly hooks = ON_INPUT | ON_OUTPUT;
  readonly mtuOverhead = 0;
  private readonly cache = new DstCache();
  private readonly firstHop: Address;
  /** The header as far as its last address, which is each packet's own destination. */
  private readonly template: Uint8Array;

  constructor({ segments }: RplEncap) {
    this.firstHop = segments[0];
    this.template = rplHeaderStart(this.firstHop, segments.slice(1));
    this.template[ROUTING_SEGMENTS_LEFT] = segments.length;
  }

  run(skb: SocketBuffer, hook: Hook): void {
    encapsulate(skb, this, this.cache, hook);
  }

  length({ bytes, data }: SocketBuffer): number {
    return rplHeaderLength(this.template.length, elidedBytes(this.firstHop, bytes, data + IPV6_DESTINATION));
  }

  write(skb: SocketBuffer, length: number): undefined {
    const { bytes } = skb;
    const header = insertExtension(skb, PROTOCOL_ROUTING, length, this.template);
    const destination = skb.data + IPV6_DESTINATION;
    const elided = elidedBytes(this.firstHop, bytes, destination);
    writeLastAddress(bytes, header, this.template.length, bytes, destination, elided);
    writeBytes(bytes, destination, this.firstHop);
  }
}
