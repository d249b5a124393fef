// What ping and traceroute share: finding the address to send to, and why a socket cannot.
import { readFileSync } from "node:fs";
import type { Address } from "../../config/description.js";
import type { Router } from "../../config/state/router.js";
import { type Family, familyOf, isLinkLocal } from "../../config/values.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import { formatAddress, parseAddress, sameAddress } from "../../wire/address.js";
import { writeUint16 } from "../../wire/bytes.js";
import * as icmp from "../../wire/icmp.js";
import { PROTOCOL_ICMPV4, PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import type { Answer } from "../traffic/answers.js";
import type { Options } from "./options.js";

export interface Target {
  address: Address;
  /** The device after a %. */
  zone?: string;
}

/** There is no name server in a lab, only /etc/hosts. */
function addressesOfName(name: string): string[] {
  try {
    const lines = readFileSync("/etc/hosts", "utf8").split("\n");
    const entries = lines.map((line) => line.replace(/#.*/, "").trim().split(/\s+/));
    return entries.filter((words) => words.includes(name, 1)).map(([address]) => address);
  } catch {
    return [];
  }
}

export function chosenFamily(program: string, options: Options): Family | undefined {
  return options.has("6") || program.endsWith("6") ? 6 : options.has("4") || program.endsWith("4") ? 4 : undefined;
}

/** The target, or else the resolver's complaint. */
export function resolveTarget(text: string, family: Family | undefined): Target | string {
  const [host, zone] = text.split("%");
  const literal = parseAddress(host);
  const known = literal ? [literal] : addressesOfName(host).flatMap((each) => parseAddress(each) ?? []);
  const address = known.find((each) => family === undefined || familyOf(each) === family);
  if (address) return { address, zone };
  return literal ? "Address family for hostname not supported" : "Temporary failure in name resolution";
}

export function ownsAddress({ devices }: Router, address: Address): boolean {
  return [...devices.values()].some(({ addresses }) => addresses.some((own) => sameAddress(own.address, address)));
}

/** The `errno` of a lookup that has failed. */
export function routeError({ route: { kind } }: NextHop): string {
  if (kind === "unreachable") return "No route to host";
  if (kind === "prohibit") return "Permission denied";
  return kind === "blackhole" ? "Invalid argument" : "Network is unreachable";
}

export function senderOf({ source, device }: Answer): string {
  return formatAddress(source) + (isLinkLocal(source) ? `%${device}` : "");
}

/** What an echo request's socket is routed by. */
export function echoFlow(destination: Address): { protocol: number; sourcePort: number; destinationPort: number } {
  return familyOf(destination) === 6
    ? { protocol: PROTOCOL_ICMPV6, sourcePort: 0, destinationPort: icmp.ICMPV6_TYPE_ECHO_REQUEST << 8 }
    : { protocol: PROTOCOL_ICMPV4, sourcePort: 0, destinationPort: 0 };
}

/** Its data counts up from 0, unless there is a `pattern`. */
export function echoRequest(family: Family, id: number, sequence: number, size: number, pattern?: Buffer): Uint8Array {
  const message = new Uint8Array(icmp.ICMP_HEADER_LENGTH + size);
  icmp.writeIcmpType(message, 0, family === 6 ? icmp.ICMPV6_TYPE_ECHO_REQUEST : icmp.ICMPV4_TYPE_ECHO_REQUEST);
  writeUint16(message, icmp.ICMP_PARAMETER, id & 0xffff);
  writeUint16(message, icmp.ICMP_PARAMETER + 2, sequence & 0xffff);
  for (let i = 0; i < size; i++) message[icmp.ICMP_HEADER_LENGTH + i] = pattern ? pattern[i % pattern.length] : i;
  return message;
}
