// ARP for IPv4 over Ethernet, RFC 826.
//
//   | hardware type 1 | protocol 0x0800 | 6 | 4 | operation |
//   | sender MAC | sender address | target MAC | target address |
import { IPV4_ADDRESS_LENGTH } from "./address.js";
import { bytesEqual, readUint16, writeUint16 } from "./bytes.js";
import { ETHERNET_HEADER_LENGTH, MAC_LENGTH } from "./ethernet.js";

const IPV4_OVER_ETHERNET = Uint8Array.of(0, 1, 8, 0, MAC_LENGTH, IPV4_ADDRESS_LENGTH);
const OPERATION = 6;
const SENDER_MAC = 8;
const SENDER = 14;
const TARGET_MAC = 18;
const TARGET = 24;
const ARP_LENGTH = 28;
const REQUEST = 1;
const REPLY = 2;

export interface ArpMessage {
  isRequest: boolean;
  senderMac: Uint8Array;
  sender: Uint8Array;
  targetMac: Uint8Array;
  target: Uint8Array;
}

/** The request or reply in an Ethernet frame of type ARP. The fields are views of `frame`. */
export function readArp(frame: Uint8Array): ArpMessage | undefined {
  const arp = frame.subarray(ETHERNET_HEADER_LENGTH);
  if (arp.length < ARP_LENGTH || !bytesEqual(arp, 0, IPV4_OVER_ETHERNET, 0, OPERATION)) return undefined;
  const operation = readUint16(arp, OPERATION);
  if (operation !== REQUEST && operation !== REPLY) return undefined;
  return {
    isRequest: operation === REQUEST,
    senderMac: arp.subarray(SENDER_MAC, SENDER),
    sender: arp.subarray(SENDER, TARGET_MAC),
    targetMac: arp.subarray(TARGET_MAC, TARGET),
    target: arp.subarray(TARGET, ARP_LENGTH),
  };
}

/** A frame whose Ethernet header is left to the caller. */
export function buildArp(message: ArpMessage): Uint8Array {
  const frame = new Uint8Array(ETHERNET_HEADER_LENGTH + ARP_LENGTH);
  const arp = frame.subarray(ETHERNET_HEADER_LENGTH);
  arp.set(IPV4_OVER_ETHERNET);
  writeUint16(arp, OPERATION, message.isRequest ? REQUEST : REPLY);
  arp.set(message.senderMac, SENDER_MAC);
  arp.set(message.sender, SENDER);
  arp.set(message.targetMac, TARGET_MAC);
  arp.set(message.target, TARGET);
  return frame;
}
