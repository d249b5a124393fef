import type { Address } from "../../config/description.js";
import { parseAddress } from "../../wire/address.js";

/** An address that the source code spells out. */
export function knownAddress(text: string): Address {
  const address = parseAddress(text);
  if (!address) throw new TypeError(`expected an IP address, got ${text}`);
  return address;
}
