// `encap seg6`: an SRv6 head end.
import type { Seg6Encap } from "../../../config/description.js";
import { IPV6_HEADER_LENGTH } from "../../../wire/ipv6.js";
import { srhLength } from "../../../wire/srh.js";
import { NO_MAC_HEADER } from "../../buffer/socket-buffer.js";
import type { Device } from "../../devices/device.js";
import { DstCache } from "../../routing/dst-cache.js";
import type { NextHop } from "../../routing/next-hop.js";
import { derived } from "../../stack/derived.js";
import { drop, type Fate } from "../../stack/fate.js";
import { type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "../../stack/handlers.js";
import { reallocate } from "../../stack/headroom.js";
import type { Packet } from "../../stack/packet.js";
import { encapsulate } from "../encapsulation.js";
import type { Header, TunnelKind } from "../tunnel.js";
import { describeList, InlineSrh, OuterSrh } from "./headers.js";

type Mode = Seg6Encap["mode"];

const MODES: Record<Mode, { isReduced: boolean; carriesFrame: boolean; other?: Mode }> = {
  inline: { isReduced: false, carriesFrame: false },
  encap: { isReduced: false, carriesFrame: false, other: "encap.red" },
  "encap.red": { isReduced: true, carriesFrame: false, other: "encap" },
  l2encap: { isReduced: false, carriesFrame: true, other: "l2encap.red" },
  "l2encap.red": { isReduced: true, carriesFrame: true, other: "l2encap" },
};

const headersOf = derived((_egress: Device) => new Map<string, Header>());

/** A large table has few policies. Routes that share one share its header, which then stays in the CPU's cache. */
function headerFor(encap: Seg6Encap, nextHop: NextHop): Header {
  const { isReduced, carriesFrame } = MODES[encap.mode];
  const headers = headersOf(nextHop.egress);
  const policy = `${encap.mode} ${encap.hmacKeyId} ${encap.tunnelSource} ${Buffer.concat(encap.segments).toString("latin1")}`;
  const header =
    headers.get(policy) ??
    (encap.mode === "inline" ? new InlineSrh(encap) : new OuterSrh(encap, nextHop, isReduced, carriesFrame));
  headers.set(policy, header);
  return header;
}

/** Makes the link-layer header part of the packet, as `seg6_do_srh()` does for l2encap. */
function takeInLinkHeader(packet: Packet): Fate | undefined {
  const { macLength } = packet;
  if (packet.macHeader === NO_MAC_HEADER) return drop(packet, "wrong-payload");
  packet.machine.observer.noted?.(packet, "l2encap", `always makes room for the ${macLength}-byte link header`);
  const fate = reallocate(packet, macLength, "l2encap");
  if (fate !== undefined) return fate;
  // Closes any gap between the link header and the packet.
  packet.pushBehindMacHeader(0);
  packet.push(macLength);
  return undefined;
}

/** `seg6_lwt_headroom()` counts the whole list, even where a reduced header leaves a segment out. */
function mtuOverheadOf({ mode, segments, hmacKeyId }: Seg6Encap): number {
  if (MODES[mode].carriesFrame) return 0;
  const isSigned = hmacKeyId !== undefined;
  return mode === "inline"
    ? srhLength(segments.length + 1, isSigned)
    : IPV6_HEADER_LENGTH + srhLength(segments.length, isSigned);
}

class Seg6Tunnel implements Tunnel {
  private readonly inputCache = new DstCache();
  private readonly outputCache = new DstCache();

  constructor(
    private readonly header: Header,
    private readonly carriesFrame: boolean,
  ) {}

  run(packet: Packet, hook: Hook): Fate {
    const cache = hook === ON_INPUT ? this.inputCache : this.outputCache;
    return (this.carriesFrame ? takeInLinkHeader(packet) : undefined) ?? encapsulate(packet, this.header, cache, hook);
  }
}

export const SEG6: TunnelKind<Seg6Encap> = {
  describe(encap) {
    const { carriesFrame, other } = MODES[encap.mode];
    const { hops, list } = describeList(encap, encap.mode === "inline");
    // The router's own packets have no frame to carry, and leave without the tunnel.
    const hooks = carriesFrame ? ON_INPUT : ON_INPUT | ON_OUTPUT;
    const otherMode = other && { ...encap, mode: other };
    return {
      mode: encap.mode,
      hooks,
      needsIngress: carriesFrame,
      hops,
      list,
      otherMode,
      mtuOverhead: mtuOverheadOf(encap),
    };
  },
  create: (encap, nextHop) => new Seg6Tunnel(headerFor(encap, nextHop), MODES[encap.mode].carriesFrame),
};
