// Lines pasted from `ip route show`. A dump lists no addresses, but some of its routes reveal them.
import { sameAddress } from "../../../wire/address.js";
import { type Address, MAIN_TABLE } from "../../description.js";
import { addAddress } from "../../state/addresses.js";
import type { Device } from "../../state/device.js";
import { bringUp } from "../../state/link-changes.js";
import { familyOf, isLinkLocal } from "../../values.js";
import type { Words } from "../../words.js";
import { type Context, refuseIfRunning } from "../context.js";
import { placeRoute } from "./place.js";
import { type RouteRequest, readRouteRequest } from "./request.js";

const DESTINATION = /^(?:default$|[\da-f]*:[\da-f]*:|\d+\.\d+\.)/i;
const TYPE = /^(?:unicast|local|blackhole|unreachable|prohibit|throw|broadcast|anycast|multicast)$/;
/** Routes that the dataplane derives from the addresses. */
const IMPLIED_ROUTE =
  /^(?:(?:broadcast|anycast|multicast) .* proto(?:col)? (?:kernel|2)\b|(?:multicast )?ff00::\/8 .*metric 256|(?:unicast )?::1 dev lo |(?:unreachable |local )?fe80::(?:\/64)? dev lo |local (?:127\.|::1 ))/;

export function isRouteDump(words: Words): boolean {
  const first = words.peek();
  if (first === "nexthop") return /^(?:via|dev|encap)$/.test(words.peek(1));
  return DESTINATION.test(TYPE.test(first) ? words.peek(1) : first);
}

function revealAddress(device: Device, address: Address, prefixLength: number, line: number): void {
  if (device.addresses.some((own) => sameAddress(own.address, address))) return;
  const own = { address, prefixLength, line, metric: 0, deprecated: false, hasPrefixRoute: false, isAutomatic: false };
  addAddress(device, { ...own, isRevealed: true });
}

/** It takes the place of the one derived from a made-up MAC. */
function revealLinkLocal(device: Device, address: Address, line: number): void {
  const derived = device.addresses.find((own) => own.isAutomatic && isLinkLocal(own.address));
  if (derived && device.state === "assumed") {
    derived.address = address;
    device.router.noteAddress(device, address);
    device.state = "up";
  } else revealAddress(device, address, 64, line);
}

export function isImpliedRoute(words: Words): boolean {
  return !/^[1-9]/.test(words.peek()) && IMPLIED_ROUTE.test(words.command.words.join(" "));
}

export function runRouteDump(words: Words, context: Context): void {
  refuseIfRunning(words, context);
  if (!isImpliedRoute(words)) placeDumpedRoute(readRouteRequest(words, context, true), words, context);
}

export function placeDumpedRoute(request: RouteRequest, words: Words, context: Context): void {
  const { device, destination, prefixLength, source, protocol } = request;
  // A route through it shows that ip6tnl0 was up.
  if (device?.kind === "ip6tnl") bringUp(device, context.line);
  if (device && protocol === "kernel") {
    if (request.type === "local" && prefixLength === 8 * destination.length) {
      // Old kernels list all IPv6 addresses under lo.
      if (device.kind === "loopback" && context.router.ownerOf(destination, undefined)) return;
      if (isLinkLocal(destination)) revealLinkLocal(device, destination, context.line);
      else revealAddress(device, destination, prefixLength, context.line);
      return;
    }
    if (source && familyOf(source) === 4 && !context.router.ownerOf(source, device.domainTable))
      revealAddress(device, source, prefixLength, context.line);
  }
  // `ip route show` leaves out "table main", even for a local route.
  request.namedTable ||= MAIN_TABLE;
  placeRoute("append", request, words, context);
}
