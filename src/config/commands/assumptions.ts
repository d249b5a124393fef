// What a fragment takes for granted. Each assumption gets one warning, with the line that would settle it.
import { formatAddress, maskAddress, sameAddress } from "../../wire/address.js";
import type { Address } from "../description.js";
import { addAddress } from "../state/addresses.js";
import type { Device } from "../state/device.js";
import { familyOf } from "../values.js";
import type { Words } from "../words.js";
import type { Context } from "./context.js";

/** Output is no guess: what it names did exist. */
export const mayAssume = ({ lab, isDump }: Context): boolean =>
  !lab.isRunning && (lab.leniency.assumesMissing || isDump) === true;

export function warnOfAssumption(what: string, remedy: string, words: Words, at = words.last): void {
  words.warn(`assuming ${what}; '${remedy}' would settle it`, at);
}

export function addVrf(name: string, table: number, { lab, router, line }: Context): Device {
  const device = lab.addDevice(router, name, "vrf", router.defaults, line);
  device.vrfTable = table;
  return device;
}

/** Without a `table`, it gets one that nothing else uses. */
export function assumeVrf(
  name: string,
  table: number | undefined,
  words: Words,
  context: Context,
  at?: number,
): Device {
  const what = table === undefined ? `that ${name} is a VRF` : `a VRF with table ${table}`;
  warnOfAssumption(what, `ip link add ${name} type vrf table ${table ?? "N"}`, words, at);
  return addVrf(name, table ?? words.names.tableFor(name), context);
}

/** Gives the device an address beside the gateway, at the end of the usual subnet, where few configs have theirs. */
export function assumeSubnet(gateway: Address, device: Device, line: number, words: Words, at: number): void {
  const prefixLength = familyOf(gateway) === 6 ? 64 : 24;
  const address = maskAddress(gateway, prefixLength);
  address[address.length - 1] = 253;
  if (sameAddress(address, gateway)) address[address.length - 1]--;
  const traits = { metric: 0, deprecated: false, hasPrefixRoute: true, isAutomatic: false, isRevealed: true };
  addAddress(device, { address, prefixLength, line, ...traits });
  const remedy = `ip address add ${formatAddress(address)}/${prefixLength} dev ${device.name}`;
  warnOfAssumption(`that ${formatAddress(gateway)} is on a subnet of ${device.name}`, remedy, words, at);
}
