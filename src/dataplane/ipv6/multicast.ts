// The router forwards no multicast, but it is a member of a few groups (RFC 4291 section 2.8).
import { bytesEqual, isAllZero } from "../../wire/bytes.js";
import {
  addressScope,
  IPV6_DESTINATION,
  IPV6_HOP_LIMIT,
  SCOPE_INTERFACE,
  SCOPE_LINK,
  SCOPE_SITE,
} from "../../wire/ipv6.js";
import { SOLICITED_NODE_PREFIX } from "../../wire/ndp.js";
import type { Device } from "../device.js";
import { fragmentOf } from "../fragment.js";
import { deliver, drop } from "../journal.js";
import { receiveQueued } from "../link.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { deliverIpv6 } from "./delivery.js";

const ALL_NODES = 1;
const ALL_ROUTERS = 2;

function hasJoined(device: Device, bytes: Uint8Array, group: number): boolean {
  const flagsAndScope = bytes[group + 1];
  if (isAllZero(bytes, group + 2, 13)) {
    const isNear = flagsAndScope === SCOPE_INTERFACE || flagsAndScope === SCOPE_LINK;
    if (bytes[group + 15] === ALL_NODES) return isNear;
    return (
      bytes[group + 15] === ALL_ROUTERS && device.settings.ipv6Forwarding && (isNear || flagsAndScope === SCOPE_SITE)
    );
  }
  if (!bytesEqual(SOLICITED_NODE_PREFIX, 0, bytes, group, SOLICITED_NODE_PREFIX.length)) return false;
  for (const { address } of device.ipv6Addresses) if (bytesEqual(address, 13, bytes, group + 13, 3)) return true;
  return false;
}

export function deliverMulticast(skb: SocketBuffer): void {
  if (hasJoined(skb.ingress ?? skb.route.device, skb.bytes, skb.data + IPV6_DESTINATION)) deliverIpv6(skb);
  else drop(skb, "multicast");
}

/**
 * Gives the router a copy of what it sends to one of its own groups, though not from inside a tunnel;
 * false when the packet goes no further.
 */
export function sendMulticastToSelf(skb: SocketBuffer): boolean {
  const { bytes, data } = skb;
  const device = skb.route.egress;
  const isMember = skb.network.tunnelDepth === 0 && hasJoined(device, bytes, data + IPV6_DESTINATION);
  if (isMember) {
    const copy = fragmentOf(skb, 0, 0, 0, skb.length, skb.headroom);
    copy.isInput = false;
    copy.isClone = true;
    copy.isToGroupMac = true;
    copy.isRouted = true;
    copy.ingress = device;
    receiveQueued(copy);
    skb.network.release(copy);
  }
  const staysInside = addressScope(bytes, data + IPV6_DESTINATION) <= SCOPE_INTERFACE;
  if (isMember && (staysInside || bytes[data + IPV6_HOP_LIMIT] === 0)) deliver(skb);
  else if (staysInside) drop(skb, "bad-destination");
  else return true;
  return false;
}
