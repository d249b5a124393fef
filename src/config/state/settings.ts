// The sysctls that lwtemu follows, at their initial values.
import type { DeviceSettings, RouterSettings } from "../description.js";

/** One folder under `net.ipv4.conf` and `net.ipv6.conf`: a device's, `all` or `default`. */
export interface Conf extends DeviceSettings {
  generatesLinkLocal: boolean;
  /** In `all`, zero leaves the choice to each device. */
  keepAddressesOnDown: number;
  promotesSecondaries: boolean;
}

export type NamespaceSettings = Pick<RouterSettings, "seg6FlowLabel" | "ioamId" | "ioamIdWide" | "ipv4DefaultTtl"> & {
  vrfStrictMode: boolean;
};

/** Linux's own, except that forwarding is on. */
export function initialConf(): Conf {
  return {
    ipv6Disabled: false,
    ipv6Forwarding: true,
    ipv4Forwarding: true,
    ipv4SendRedirects: true,
    hopLimit: 64,
    seg6Enabled: false,
    seg6RequireHmac: 0,
    rplEnabled: false,
    ioamEnabled: false,
    ioamId: 0xffff,
    ioamIdWide: 0xffffffff,
    generatesLinkLocal: true,
    keepAddressesOnDown: 0,
    promotesSecondaries: false,
  };
}

export function initialNamespaceSettings(): NamespaceSettings {
  return {
    seg6FlowLabel: 0,
    ioamId: 0xffffff,
    ioamIdWide: 0xffffffffffffffn,
    ipv4DefaultTtl: 64,
    vrfStrictMode: false,
  };
}

export function ipv4Part({ ipv4Forwarding, ipv4SendRedirects, promotesSecondaries }: Conf): Partial<Conf> {
  return { ipv4Forwarding, ipv4SendRedirects, promotesSecondaries };
}
