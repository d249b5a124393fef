// The hash that picks a path, under each `fib_multipath_hash_policy`: `rt6_multipath_hash()`, `fib_multipath_hash()`.
import { swapBytes } from "../../wire/bytes.js";
import { FlowDissector, FlowKeys } from "../../wire/flow-keys.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { IPV6_HEADER_LENGTH } from "../../wire/ipv6.js";
import { hashTwoWords } from "../../wire/jenkins-hash.js";
import { PROTOCOL_ICMPV4, PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import * as multipath from "../routing/multipath.js";
import type { Packet } from "../stack/packet.js";
import type { Router } from "../stack/router.js";

const POLICY_PORTS = 1;
const POLICY_INNER = 2;
const POLICY_CUSTOM = 3;

const ADDRESSES = multipath.HASH_SOURCE | multipath.HASH_DESTINATION;
const IPV6_NETWORK_FIELDS = ADDRESSES | multipath.HASH_LABEL | multipath.HASH_PROTOCOL;
const PORT_FIELDS = ADDRESSES | multipath.HASH_PROTOCOL | multipath.HASH_SOURCE_PORT | multipath.HASH_DESTINATION_PORT;

const headerKeys = new FlowKeys();
const dissector = new FlowDissector();

function policyOf({ settings }: Router, isIpv6: boolean): number {
  return isIpv6 ? settings.ipv6HashPolicy : settings.ipv4HashPolicy;
}

function customFieldsOf({ settings }: Router, isIpv6: boolean): number {
  return isIpv6 ? settings.ipv6HashFields : settings.ipv4HashFields;
}

function networkFields({ isIpv6 }: FlowKeys): number {
  return isIpv6 ? IPV6_NETWORK_FIELDS : ADDRESSES;
}

/** Linux takes a label from a header or a flow as it lies there, and from its dissector as a number. */
function hashOf(router: Router, keys: FlowKeys, fields: number): number {
  return router.hasher.hash(keys, fields, keys === dissector ? keys.label : swapBytes(keys.label));
}

export function dissect({ view, bytes, data, tail }: Packet, isIpv6: boolean, entersTunnels = false): FlowDissector {
  return dissector.dissect(view, bytes, data, tail, isIpv6, entersTunnels);
}

/** An ICMP error follows the flow that it is about, so its keys are the quoted packet's: `ip6_multipath_l3_keys()`. */
function networkKeys(packet: Packet, isIpv6: boolean, wasDissected: boolean): FlowKeys {
  const { view, bytes, data, tail } = packet;
  const { protocol } = headerKeys.readHeader(view, bytes, data, isIpv6);
  if (protocol === (isIpv6 ? PROTOCOL_ICMPV6 : PROTOCOL_ICMPV4)) {
    const message = data + (isIpv6 ? IPV6_HEADER_LENGTH : ipv4.ipv4HeaderLength(bytes, data));
    const quoted = message + icmp.ICMP_HEADER_LENGTH;
    const isWhole = quoted + (isIpv6 ? IPV6_HEADER_LENGTH : ipv4.IPV4_HEADER_LENGTH) <= tail;
    const isFirst = isIpv6 || (ipv4.fragmentField(bytes, data) & ipv4.IPV4_OFFSET_MASK) === 0;
    if (isWhole && isFirst && icmp.isAboutFlow(icmp.icmpType(bytes, message), isIpv6)) {
      return headerKeys.readHeader(view, bytes, quoted, isIpv6);
    }
  }
  return wasDissected ? dissect(packet, isIpv6) : headerKeys;
}

function customHash(packet: Packet, isIpv6: boolean): number {
  const { router } = packet;
  const fields = customFieldsOf(router, isIpv6);
  const innerFields = fields >> multipath.HASH_INNER_SHIFT;
  const outer = fields & multipath.HASH_OUTER_FIELDS ? hashOf(router, dissect(packet, isIpv6), fields) : 0;
  const hasInner = innerFields !== 0 && dissect(packet, isIpv6, true).isTunnelled;
  return hashTwoWords(outer, hasInner ? hashOf(router, dissector, innerFields) : 0);
}

/** `wasDissected`: IPv6 hashes ICMP early, with the keys that the rules had it dig out. */
export function hashOfPacket(packet: Packet, isIpv6: boolean, wasDissected = false): number {
  const { router } = packet;
  const policy = policyOf(router, isIpv6);
  if (policy === POLICY_CUSTOM) return customHash(packet, isIpv6) >>> 1;
  if (policy === POLICY_PORTS) return hashOf(router, dissect(packet, isIpv6), PORT_FIELDS) >>> 1;
  const keys = policy === POLICY_INNER ? dissect(packet, isIpv6, true) : networkKeys(packet, isIpv6, wasDissected);
  return hashOf(router, keys, networkFields(keys)) >>> 1;
}

/** For a lookup that Linux makes without a packet. */
export function hashOfFlow(router: Router, flow: FlowKeys): number {
  const policy = policyOf(router, flow.isIpv6);
  const custom = customFieldsOf(router, flow.isIpv6) & multipath.HASH_OUTER_FIELDS;
  const fields = policy === POLICY_CUSTOM ? custom : policy === POLICY_PORTS ? PORT_FIELDS : networkFields(flow);
  return fields === 0 ? 0 : hashOf(router, flow, fields) >>> 1;
}
