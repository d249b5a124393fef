// ip address
import { formatAddress, prefixCovers, sameAddress } from "../../wire/address.js";
import type { Address } from "../description.js";
import { SCOPES } from "../named-numbers.js";
import { MAX_UINT32, readNumber } from "../numbers.js";
import { quote } from "../refusal.js";
import { addAddress, addConnectedRoute, removeAddress, removeConnectedRoute } from "../state/addresses.js";
import type { Device, DeviceAddress } from "../state/device.js";
import { familyOf, isLinkLocal, isMulticast, isUnspecified, type Prefix, readAddress, readPrefix } from "../values.js";
import { Vocabulary } from "../vocabulary.js";
import type { Words } from "../words.js";
import { type Context, readDevice } from "./context.js";

const VERBS = new Vocabulary(
  ["chg", "lst"],
  ["add", "change", "replace", "delete", "list", "show", "flush", "save", "help"],
);
// biome-ignore format: a word list
const OPTIONS = new Vocabulary(
  ["peer", "remote", "brd", "scope", "dev", "label", "local", "home", "nodad", "optimistic", "mngtmpaddr",
    "noprefixroute", "autojoin", "proto"],
  ["broadcast", "anycast", "metric", "priority", "preference", "valid_lft", "preferred_lft"],
);
const MAX_ADDRESSES = 4096;

interface AddressRequest extends Prefix {
  device: Device;
  at: number;
  metric: number;
  deprecated: boolean;
  hasPrefixRoute: boolean;
}

export function scopeOf(address: Address): string {
  if (familyOf(address) === 4) return address[0] === 127 ? "host" : "global";
  if (isLinkLocal(address)) return "link";
  if (address[0] === 0xfe && address[1] >= 0xc0) return "site";
  return formatAddress(address) === "::1" ? "host" : "global";
}

function readLifetime(words: Words, min: number): number {
  return words.accept("forever") ? MAX_UINT32 : readNumber(words, "seconds", min);
}

function readRequest(words: Words, context: Context): AddressRequest {
  let prefix: (Prefix & { at: number }) | undefined;
  let device: Device | undefined;
  let scope: { name: string; at: number } | undefined;
  let [metric, valid, preferred, hasPrefixRoute] = [0, MAX_UINT32, MAX_UINT32, true];
  while (!words.done) {
    const option = words.match(OPTIONS);
    if (option === undefined || option === "local") {
      if (prefix) throw words.unexpected("an option of ip address", OPTIONS.suggest(words.next("an option")));
      prefix = { ...readPrefix(words, context.family, (word) => OPTIONS.suggest(word)), at: words.last };
    } else if (option === "dev") device = readDevice(words, context);
    else if (option === "metric" || option === "priority" || option === "preference") {
      metric = readNumber(words, "a metric");
    } else if (option === "valid_lft") valid = readLifetime(words, 1);
    else if (option === "preferred_lft") preferred = readLifetime(words, 0);
    else if (option === "noprefixroute") hasPrefixRoute = false;
    else if (option === "scope") scope = { name: SCOPES.read(words), at: words.last };
    else if (option === "label" || option === "proto") words.next("a name");
    else if (option === "broadcast" || option === "brd") {
      if (!words.accept("+") && !words.accept("-")) readAddress(words, 4);
    } else if (option !== "nodad" && option !== "optimistic" && option !== "mngtmpaddr") {
      throw words.unsupported(`the address option ${quote(option)}`);
    }
  }
  if (!prefix) throw words.error("expected an address");
  if (!device) throw words.error("expected the address's device: 'dev NAME'");
  if (preferred > valid) throw words.error("preferred_lft, which is forever unless given, exceeds valid_lft");
  // IPv6 ignores the scope given and takes it from the address.
  if (scope && familyOf(prefix.address) === 4 && scope.name !== scopeOf(prefix.address)) {
    throw words.unsupported("IPv4 address scopes", scope.at);
  }
  return { ...prefix, device, metric, deprecated: preferred === 0, hasPrefixRoute };
}

function checkAssignable({ address, device, at }: AddressRequest, words: Words): void {
  if (isUnspecified(address) || isMulticast(address)) {
    throw words.error("a device's address cannot be multicast or all zeros", at);
  }
  if (familyOf(address) === 4) return;
  if (!device.hasIpv6) throw words.conflict(`IPv6 is off on ${device.name} (disable_ipv6, or an MTU under 1280)`, at);
  if (scopeOf(address) === "host" && device.kind !== "loopback") throw words.error("only lo can have ::1", at);
}

function putAddress(words: Words, context: Context, mayExist: boolean): void {
  const request = readRequest(words, context);
  const { device, address, length, metric, deprecated, hasPrefixRoute, at } = request;
  checkAssignable(request, words);
  const isIpv6 = familyOf(address) === 6;
  const own = device.addresses.find(
    (old) => sameAddress(old.address, address) && (isIpv6 || old.prefixLength === length),
  );
  if (!own && device.addresses.length >= MAX_ADDRESSES) {
    throw words.error(`a device may have at most ${MAX_ADDRESSES} addresses`, at);
  }
  const settings = { metric, deprecated, hasPrefixRoute, line: context.line, isAutomatic: false };
  if (!own) addAddress(device, { address, prefixLength: length, ...settings });
  else if (own.isRevealed) {
    Object.assign(own, settings, { prefixLength: length, isRevealed: false });
    addConnectedRoute(device, own);
  }
  // Linux would not have made it yet.
  else if (own.isAutomatic && device.state === "assumed") own.isAutomatic = false;
  else if (!mayExist) throw words.conflict(`${device.name} already has this address, from line ${own.line}`, at);
  else if (own.metric === metric && own.hasPrefixRoute === hasPrefixRoute) own.deprecated = deprecated;
  else {
    removeConnectedRoute(device, own);
    Object.assign(own, settings, isIpv6 ? {} : { hasPrefixRoute: own.hasPrefixRoute });
    addConnectedRoute(device, own);
  }
}

function deleteAddress(words: Words, context: Context): void {
  const { device, address, length, at } = readRequest(words, context);
  const takesAnyLength = familyOf(address) === 4 && !words.command.words[at].includes("/");
  const own = device.addresses.find(
    (old) => sameAddress(old.address, address) && (takesAnyLength || old.prefixLength === length),
  );
  if (!own) {
    const message = `${device.name} has no address ${formatAddress(address)}/${length}`;
    throw words.conflict(message, at, (word) => word === words.command.words[at]);
  }
  removeAddress(device, own);
}

function flushAddresses(words: Words, context: Context): void {
  if (words.done) throw words.error("expected what to flush, such as 'dev NAME'");
  const tests: ((own: DeviceAddress) => boolean)[] = [];
  let device: Device | undefined;
  if (context.family) tests.push((own) => familyOf(own.address) === context.family);
  while (!words.done) {
    if (words.accept("to")) {
      const { address, length } = readPrefix(words, context.family);
      tests.push((own) => prefixCovers(address, length, own.address));
    } else if (words.accept("scope")) {
      const scope = words.accept("all") ? undefined : SCOPES.read(words);
      if (scope) tests.push((own) => scopeOf(own.address) === scope);
    } else if (words.accept("dynamic") || words.accept("temporary") || words.accept("label") || words.accept("up")) {
      throw words.unsupported("this filter; flush by dev, to or scope");
    } else if (device) words.end();
    else {
      words.accept("dev");
      device = readDevice(words, context);
    }
  }
  for (const each of device ? [device] : context.router.devices.values()) {
    // The automatic addresses of a device that is only assumed up are still to come.
    const present = each.addresses.filter((own) => !own.isAutomatic || each.state === "up");
    for (const own of present) if (tests.every((test) => test(own))) removeAddress(each, own);
  }
}

export function runAddress(words: Words, context: Context): void {
  const verb = words.choose(VERBS, "add, replace, delete or flush");
  if (verb === "add" || verb === "replace" || verb === "change" || verb === "chg") {
    putAddress(words, context, verb !== "add");
  } else if (verb === "delete") deleteAddress(words, context);
  else if (verb === "flush") flushAddresses(words, context);
  else words.ignore();
}
