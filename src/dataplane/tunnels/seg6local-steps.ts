// Steps that the seg6local behaviours share.
import type { Address } from "../../config/description.js";
import {
  EXTENSION_MINIMUM_LENGTH,
  extensionLength,
  HeaderChain,
  ROUTING_SEGMENTS_LEFT,
} from "../../wire/extension-headers.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";
import { PROTOCOL_ROUTING } from "../../wire/protocols.js";
import { isWellFormedSrh } from "../../wire/srh.js";
import { routeInput } from "../dispatch.js";
import { drop, dropShort } from "../journal.js";
import type { DropReason } from "../reasons.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { faultOfHmac } from "../transit/hmac.js";

const chain = new HeaderChain();

function isWhole({ bytes, tail }: SocketBuffer, header: number): boolean {
  return header + EXTENSION_MINIMUM_LENGTH <= tail && header + extensionLength(bytes, header) <= tail;
}

/** Drops for `reason`, unless the snaplen hid what the search was after. */
function giveUpSearch(skb: SocketBuffer, reason: DropReason, isCut: boolean): number {
  if (isCut && skb.missing > 0) dropShort(skb, skb.length);
  else drop(skb, reason);
  return -1;
}

/** The offset of the first routing header with segments left, if that is a valid SRH; else -1, after a drop. */
export function findActiveSrh(skb: SocketBuffer): number {
  const { bytes } = skb;
  chain.start(bytes, skb.data, skb.tail);
  while (chain.seek(PROTOCOL_ROUTING)) {
    const srh = chain.at;
    if (!isWhole(skb, srh)) return giveUpSearch(skb, "no-segment-left", true);
    if (bytes[srh + ROUTING_SEGMENTS_LEFT] > 0) {
      const fault = isWellFormedSrh(bytes, srh) ? faultOfHmac(skb, srh) : "no-segment-left";
      return fault === undefined ? srh : giveUpSearch(skb, fault, false);
    }
    chain.advance();
  }
  return giveUpSearch(skb, "no-segment-left", chain.isCut);
}

/** The walk to the payload of a packet at its last segment; none after a drop. An invalid SRH counts as absent. */
export function findPayload(skb: SocketBuffer): HeaderChain | undefined {
  const { bytes } = skb;
  let fault: DropReason | undefined;
  chain.start(bytes, skb.data, skb.tail);
  if (chain.seek(PROTOCOL_ROUTING) && isWhole(skb, chain.at) && isWellFormedSrh(bytes, chain.at)) {
    fault = bytes[chain.at + ROUTING_SEGMENTS_LEFT] > 0 ? "segments-left" : faultOfHmac(skb, chain.at);
  }
  chain.seekLast();
  if (fault === undefined && !chain.isCut) return chain;
  giveUpSearch(skb, fault ?? "truncated", fault === undefined);
  return undefined;
}

/** Routes the IPv6 packet by `nextHop` or else its destination, in `table` or else by the rules. */
export function sendOn(
  skb: SocketBuffer,
  nextHop: Address | undefined,
  table: number | undefined,
  mayStay: boolean,
): void {
  const fib = skb.router.ipv6Fib;
  const target = nextHop ?? skb.bytes;
  const at = nextHop ? 0 : skb.data + IPV6_DESTINATION;
  skb.setRoute(table ? fib.lookupIn(table, target, at) : fib.lookup(target, at, skb.device));
  skb.nextHop = nextHop;
  skb.network.narrator?.route(skb, target, at);
  if (!mayStay && !skb.route.isError && skb.route.egress.kind === "loopback") drop(skb, "local-next-hop");
  else routeInput(skb);
}
