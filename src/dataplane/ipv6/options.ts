// Hop-by-hop and destination options, RFC 8200 section 4.2, with Linux's limits against covert channels.
import { isAllZero, readInt32, readUint16 } from "../../wire/bytes.js";
import {
  EXTENSION_MINIMUM_LENGTH,
  extensionLength,
  FIRST_OPTION,
  OPTION_CALIPSO,
  OPTION_IOAM,
  OPTION_JUMBO,
  OPTION_PAD1,
  OPTION_PADN,
  OPTION_ROUTER_ALERT,
  optionLength,
} from "../../wire/extension-headers.js";
import { ICMPV6_BAD_FIELD, ICMPV6_UNKNOWN_OPTION } from "../../wire/icmp.js";
import {
  IPV6_DESTINATION,
  IPV6_HEADER_LENGTH,
  IPV6_MAXIMUM_PAYLOAD,
  IPV6_PAYLOAD_LENGTH,
  isMulticast,
} from "../../wire/ipv6.js";
import { canRead, drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { acceptIoamOption } from "../transit/ioam-trace.js";
import { refuseIpv6 } from "./icmp.js";

const MOST_PADDING = 7;
const MOST_OPTIONS = 8;

// The top two bits of an option's type say what a node that does not know it must do.
const SKIP = 0;
const DISCARD = 1;
const REPORT_UNLESS_MULTICAST = 3;

export function rejectOption(skb: SocketBuffer): false {
  drop(skb, "bad-option");
  return false;
}

function acceptUnknown(skb: SocketBuffer, option: number): boolean {
  const action = skb.bytes[option] >> 6;
  if (action === SKIP) return true;
  const isSilent = action === REPORT_UNLESS_MULTICAST && isMulticast(skb.bytes, skb.data + IPV6_DESTINATION);
  if (action === DISCARD || isSilent) drop(skb, "unknown-option");
  else refuseIpv6(skb, "unknown-option", ICMPV6_UNKNOWN_OPTION, option - skb.data);
  return false;
}

/** RFC 2675 section 3. */
function acceptJumbo(skb: SocketBuffer, option: number): boolean {
  const offset = option - skb.data;
  if (optionLength(skb.bytes, option) !== 6 || offset % 4 !== 2) return rejectOption(skb);
  const payloadLength = readInt32(skb.bytes, option + 2) >>> 0;
  if (payloadLength <= IPV6_MAXIMUM_PAYLOAD) refuseIpv6(skb, "bad-option", ICMPV6_BAD_FIELD, offset + 2);
  else if (readUint16(skb.bytes, skb.data + IPV6_PAYLOAD_LENGTH))
    refuseIpv6(skb, "bad-option", ICMPV6_BAD_FIELD, offset);
  else if (IPV6_HEADER_LENGTH + payloadLength > skb.length) drop(skb, "truncated");
  else {
    skb.trim(IPV6_HEADER_LENGTH + payloadLength);
    return true;
  }
  return false;
}

function acceptHopByHop(skb: SocketBuffer, option: number): boolean {
  const { bytes } = skb;
  const length = optionLength(bytes, option);
  switch (bytes[option]) {
    case OPTION_ROUTER_ALERT:
      return length === 4 || rejectOption(skb);
    case OPTION_IOAM:
      return acceptIoamOption(skb, option);
    case OPTION_JUMBO:
      return acceptJumbo(skb, option);
    case OPTION_CALIPSO:
      // Ten fixed bytes, then as many words as its compartment length says.
      return (length >= 10 && length >= 10 + 4 * bytes[option + 6]) || rejectOption(skb);
    default:
      return acceptUnknown(skb, option);
  }
}

/** Whether an option that the snaplen cut is one that leaves the packet as it is, if well formed. */
function isPassive(skb: SocketBuffer, option: number): boolean {
  const type = skb.bytes[option];
  return type >> 6 === SKIP && !(type === OPTION_IOAM && skb.device?.settings.ioamEnabled);
}

/** Processes the options header at `upperHeader` and steps past it; false when the packet's way has ended. */
export function acceptOptions(skb: SocketBuffer, isHopByHop: boolean): boolean {
  const { bytes, upperHeader } = skb;
  if (!canRead(skb, upperHeader + (skb.missing > 0 ? FIRST_OPTION : EXTENSION_MINIMUM_LENGTH))) return false;
  const end = upperHeader + extensionLength(bytes, skb.data + upperHeader);
  if (end > skb.length) return canRead(skb, end);
  let padding = 0;
  let count = 0;
  // Offsets count from `data`, which an option's handling may move.
  for (let offset = upperHeader + FIRST_OPTION, length = 0; offset < end && skb.holds(offset + 1); offset += length) {
    const option = skb.data + offset;
    const type = bytes[option];
    length = skb.holds(offset + 2) || type === OPTION_PAD1 ? optionLength(bytes, option) : 2;
    if (offset + length > end) return rejectOption(skb);
    if (!skb.holds(offset + length)) {
      if (isPassive(skb, option)) break;
      return canRead(skb, end);
    }
    if (type === OPTION_PAD1 || type === OPTION_PADN) {
      padding += length;
      if (padding > MOST_PADDING || !isAllZero(bytes, option + 2, length - 2)) return rejectOption(skb);
      continue;
    }
    padding = 0;
    if (++count > MOST_OPTIONS) return rejectOption(skb);
    if (!(isHopByHop ? acceptHopByHop(skb, option) : acceptUnknown(skb, option))) return false;
  }
  skb.upperProtocolField = upperHeader;
  skb.upperHeader = end;
  return true;
}
