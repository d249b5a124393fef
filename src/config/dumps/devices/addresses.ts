// The addresses that `ip address` lists. Their connected routes wait until the listed routes are in.
import { sameAddress } from "../../../wire/address.js";
import { MAIN_TABLE } from "../../description.js";
import { readNumber } from "../../numbers.js";
import { addAddress, addConnectedRoute, removeAddress } from "../../state/addresses.js";
import type { Device, DeviceAddress } from "../../state/device.js";
import { type Family, familyOf, isLinkLocal, readPrefix } from "../../values.js";
import { pickOptions, type Reader } from "../record.js";
import type { ListedAddress, ListedLink } from "./link-list.js";

/** An address that would bring a connected route. */
type Unconnected = [Device, DeviceAddress];

const isIpv6 = ({ words }: ListedAddress): boolean => words[0]?.includes(":");

function addListed(
  { record, words: listed }: ListedAddress,
  device: Device,
  reader: Reader,
  added: Unconnected[],
): void {
  if (listed.includes("dadfailed")) return;
  reader.read(
    record,
    (words, { line }) => {
      const { address, length: prefixLength } = readPrefix(words);
      const metric = words.accept("metric") ? readNumber(words, "a metric") : 0;
      const isIt = (own: DeviceAddress): boolean =>
        sameAddress(own.address, address) && (own.prefixLength === prefixLength || !!own.isRevealed);
      const known = device.addresses.find(isIt);
      if (known && !known.isRevealed) return;
      const deprecated = listed.includes("deprecated");
      const own = {
        address,
        prefixLength,
        metric,
        line,
        deprecated,
        hasPrefixRoute: false,
        isAutomatic: false,
        isRevealed: false,
      };
      if (known) Object.assign(known, own);
      else addAddress(device, own);
      if (!listed.includes("noprefixroute") && !listed.includes("peer")) added.push([device, known ?? own]);
    },
    [...listed.slice(0, 1), ...pickOptions(listed, ["metric"])],
  );
}

export function applyAddresses(links: ListedLink[], reader: Reader): Unconnected[] {
  // `ip -4 address` and `scope global` leave them out, and then the derived ones stay.
  const showsLinkLocal = links.some(({ addresses }) =>
    addresses.some(({ words }) => /^(?:fe80:|::1\/)/.test(words[0])),
  );
  const added: Unconnected[] = [];
  for (const { name, addresses, hasAddressList } of links) {
    const device = reader.context.router.devices.get(name);
    if (!device) continue;
    if (hasAddressList && showsLinkLocal) {
      for (const own of device.addresses) if (own.isAutomatic && isLinkLocal(own.address)) removeAddress(device, own);
      if (device.isUp) device.state = "up";
    }
    // Linux lists the newest IPv6 address first.
    const oldestFirst = [...addresses.filter((each) => !isIpv6(each)), ...addresses.filter(isIpv6).reverse()];
    for (const address of oldestFirst) addListed(address, device, reader, added);
  }
  return added;
}

/** A table that is listed whole already has the connected routes that it should have. */
export function connectAddresses(added: Unconnected[], isListed: (family: Family, table: number) => boolean): void {
  for (const [device, own] of added) {
    own.hasPrefixRoute = true;
    const family = familyOf(own.address);
    const isInLocalTable = family === 4 && device.kind === "loopback";
    if (isInLocalTable || !isListed(family, device.domainTable ?? MAIN_TABLE)) addConnectedRoute(device, own);
  }
}
