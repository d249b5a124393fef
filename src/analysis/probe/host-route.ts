import { type Address, MAIN_TABLE, type RouteConfig } from "../../config/description.js";

/** What `ip route add ADDRESS dev DEVICE` makes, with any `fields` on top. */
export function hostRoute(address: Address, device: string, fields: Partial<RouteConfig> = {}): RouteConfig {
  return {
    line: 0,
    table: MAIN_TABLE,
    metric: 1024,
    type: "unicast",
    ...fields,
    prefix: address,
    prefixLength: 8 * address.length,
    device,
  };
}
