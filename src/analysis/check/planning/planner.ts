// Decides, for each tunnel route of one router, which packets probe it and where they enter.
import type { Address, RouteConfig } from "../../../config/description.js";
import type { Device } from "../../../dataplane/devices/device.js";
import { nextHopTo } from "../../../dataplane/ip/flows.js";
import type { Network } from "../../../dataplane/network.js";
import type { Router } from "../../../dataplane/stack/router.js";
import { describeTunnel } from "../../../dataplane/tunnels/kinds.js";
import type { Endpoint, TunnelDescription } from "../../../dataplane/tunnels/tunnel.js";
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH, sameAddress } from "../../../wire/address.js";
import { PROTOCOL_ETHERNET, PROTOCOL_IPV4, PROTOCOL_IPV6, PROTOCOL_UDP } from "../../../wire/protocols.js";
import { DEFAULT_DESTINATION_PORT, DEFAULT_SOURCE_PORT } from "../../../wire/test-packet.js";
import type { Trial } from "../../probe/bench.js";
import { reachesWire } from "../../probe/device-stack.js";
import type { ProbePacket } from "../../probe/packet.js";
import { type RouteProblem, warning } from "../result.js";
import {
  ANYWHERE,
  addressesAround,
  addressTaking,
  isForwardable,
  type Lookup,
  ofFamily,
  SOURCES,
} from "./addresses.js";
import { chooseIngress, tableOf, usableIngresses, type WantedIngress } from "./ingress.js";
import { remembered } from "./remembered.js";
import { type Quest, RuleSearch } from "./rule-search.js";
import { filtersSources, isEnteredWithoutRules, socketReaches, standIn, wayBack } from "./stand-ins.js";
import { fromWithin, granted, hostsIn, isWithin, type Surroundings, type Traits, type Wish } from "./traits.js";
import type { TunnelPath } from "./tunnel-paths.js";

export type Probe = Omit<Trial, "kernel">;

export interface Plan {
  /** The first is the typical one; RPL has more. */
  probes: Probe[];
  problems: RouteProblem[];
}

/** Bounds the trials that look for a way back to the sender. */
const MOST_SENDERS = 4;

export class Planner {
  /** The other routers' addresses. Those with the fewest links come first, as they are the hosts. */
  private readonly others: Address[];
  private readonly gatewayAddresses: Address[];
  private readonly sources: Address[];
  private readonly ownAddresses: Address[];
  private readonly hasSourceFilter: boolean;
  private readonly search: RuleSearch;
  private readonly ingressesByUse = new Map<string, Device[]>();
  private readonly hostsByView = new Map<string, Map<RouteConfig | undefined, Address>>();
  private readonly onwardByView = new Map<string, Address | undefined>();
  private readonly sendersByView = new Map<string, Address[]>();

  constructor(
    network: Network,
    private readonly router: Router,
    private readonly wanted: WantedIngress,
  ) {
    const links = ({ devices }: Router): number => devices.filter(({ peer }) => peer).length;
    const addressesOf = ({ devices }: Router): Address[] =>
      devices.flatMap(({ config }) => config.addresses.map(({ address }) => address)).filter(isForwardable);
    const otherRouters = network.routers.filter((other) => other !== router && links(other) > 0);
    this.others = otherRouters.sort((a, b) => links(a) - links(b)).flatMap(addressesOf);
    this.gatewayAddresses = otherRouters.filter(({ config }) => config.ipsec).flatMap(addressesOf);
    this.ownAddresses = addressesOf(router);
    this.hasSourceFilter = network.routers.some(filtersSources);
    this.search = new RuleSearch(router);
    // A router refuses a packet that claims to come from itself.
    const owned = [...this.others, ...this.ownAddresses];
    this.sources = SOURCES.map((first) => {
      const source = first.slice();
      const middle = source.length - 2;
      while (source[middle] < 0xff && owned.some((address) => sameAddress(address, source))) source[middle]++;
      return source;
    });
  }

  /** A text says why no packet takes the route. */
  plan(target: TunnelPath, tunnel: TunnelDescription, wish?: Wish): Plan | string {
    const { router, search } = this;
    const { route } = target;
    const quest = this.questFor(target, tunnel, wish);
    if (!quest) return "it acts on received packets, and no device is up to receive any";
    const approach = search.find(quest);
    const inTable = (traits: Traits): Lookup => search.inTable(traits, route.table);
    const traits =
      approach?.traits ?? quest.starts.find((start) => addressTaking(route, inTable(start))) ?? quest.starts[0];
    const lookup = approach ? search.byRules(traits) : inTable(traits);
    const typical = approach?.destination ?? addressTaking(route, lookup, quest.preferred);
    if (!typical) return describeShadow(route, lookup);
    const variants = tunnel.compressesDestination && tunnel.hops ? addressesAround(route, lookup, tunnel.hops[0]) : [];
    const probes = [typical, ...variants].map((destination): Probe => {
      const { endpoint } = tunnel;
      const packet = endpoint ? this.packetForSid(destination, endpoint, traits) : packetTo(destination, traits);
      const arrives = approach && (traits.ingress || socketReaches(router, route, traits, destination));
      const added = wayBack(router, traits.ingress, packet.source, endpoint?.table);
      if (!arrives) added.push(standIn(route, destination, search.byRules(traits), router));
      return {
        router: router.name,
        ingress: traits.ingress?.config.name,
        packet,
        stopsEarly: endpoint !== undefined,
        addedRoutes: added.map((each) => ({ router: router.name, route: each })),
      };
    });
    if (approach || isEnteredWithoutRules(router, route.table)) return { probes, problems: [] };
    const message = `probed as if a rule led to table ${route.table}: ${search.obstacle(quest)}`;
    return { probes, problems: [{ ...warning("unreachable-table", message), onceFor: message }] };
  }

  /** The probe from each sender behind `ingress` that an error can get back to. */
  fromSenders<Kind extends Probe>(probe: Kind, ingress: Device): Kind[] {
    const { packet } = probe;
    return this.sendersBehind(ingress, (packet.outer ?? packet).source.length).map((source) => ({
      ...probe,
      packet: packet.outer ? { ...packet, outer: { ...packet.outer, source } } : { ...packet, source },
    }));
  }

  /** None if the tunnel needs an ingress and the router has none. */
  private questFor(target: TunnelPath, tunnel: TunnelDescription, wish: Wish | undefined): Quest | undefined {
    const { router, ownAddresses } = this;
    const { route } = target;
    const { table, prefix } = route;
    const { endpoint, needsIngress } = tunnel;
    const ingresses = remembered(this.ingressesByUse, `${prefix.length} ${needsIngress}`, () =>
      usableIngresses(router, target, tunnel),
    );
    const ingress = chooseIngress(
      router,
      ingresses,
      this.wanted,
      target,
      wish?.farEnd ? { ...tunnel, hops: [wish.farEnd] } : tunnel,
    );
    if (!ingress && needsIngress) return undefined;
    const needsSender = ingress && (wish || (this.hasSourceFilter && prefix.length === IPV4_ADDRESS_LENGTH));
    const plain: Traits = {
      ingress,
      source: (needsSender && this.sendersBehind(ingress, prefix.length)[0]) || ofFamily(this.sources, prefix.length),
      within: route,
      tos: route.tos ?? 0,
      protocol: endpoint ? (endpoint.payloads[0] ?? PROTOCOL_IPV6) : PROTOCOL_UDP,
      sourcePort: DEFAULT_SOURCE_PORT,
      destinationPort: DEFAULT_DESTINATION_PORT,
    };
    const surroundings: Surroundings = { devices: router.devices, ingresses, ownAddresses };
    const allows = (traits: Traits): boolean =>
      (traits.ingress !== undefined || !needsIngress) && (!endpoint || traits.protocol === plain.protocol);
    const bySource = route.source?.prefixLength ? fromWithin(plain, route.source, surroundings).filter(allows) : [];
    const starts = bySource.length > 0 ? bySource : [plain];
    if (wish) return this.granting(wish, { route, starts, allows, surroundings });
    const host = this.hostsBy(`${ingress?.name} ${table}`, this.lookupBy(ingress, table)).get(route);
    // With no argument behind it, a compressed SID goes on by the SRH like any other.
    const preferred = endpoint ? prefix : (host ?? ofFamily(ANYWHERE, prefix.length));
    return { route, starts, preferred, allows, surroundings };
  }

  /** The probe is for a host behind the far end, since a gateway's own addresses have other policies. */
  private granting(wish: Wish, quest: Omit<Quest, "preferred">): Quest {
    const { route, surroundings } = quest;
    const starts = granted(wish, quest.starts, surroundings);
    const [{ within }] = starts;
    const lookup = this.search.inTable(starts[0], route.table);
    const hosts = [...this.others.filter((address) => isWithin(address, within)), ...hostsIn(within)];
    const isFit = (host: Address): boolean =>
      lookup(host).config === route && !this.gatewayAddresses.some((own) => sameAddress(own, host));
    const preferred = hosts.find(isFit) ?? addressTaking(route, lookup, undefined, within) ?? route.prefix;
    return { ...quest, starts, preferred };
  }

  /** Other routers' addresses first, then one for each plain route by `ingress`. */
  private sendersBehind(ingress: Device, length: number): Address[] {
    return remembered(this.sendersByView, `${ingress.name} ${length}`, () => {
      const lookup = this.lookupBy(ingress, undefined);
      const leadsBack = (route: RouteConfig | undefined): boolean =>
        route?.type === "unicast" &&
        route.prefix.length === length &&
        (route.paths ?? [route]).every(({ device, encap }) => device === ingress.config.name && !encap);
      const hosts = this.others.filter((address) => leadsBack(lookup(address).config));
      const routes = this.router.config.routes.filter((route) => leadsBack(route) && route.table === tableOf(ingress));
      const madeUp = routes.slice(0, MOST_SENDERS).flatMap((route) => addressTaking(route, lookup) ?? []);
      return [...hosts, ...madeUp].slice(0, MOST_SENDERS);
    });
  }

  /** By the rules, or in `table` for all but the router's own addresses. */
  private lookupBy(ingress: Device | undefined, table: number | undefined): Lookup {
    return (address) => {
      const byRules = nextHopTo(this.router, address, ingress).route;
      const isOwn = byRules.config === undefined && !byRules.isError;
      return table === undefined || isOwn ? byRules : nextHopTo(this.router, address, undefined, table).route;
    };
  }

  /** An address of another router behind each route: a probe to it can arrive. */
  private hostsBy(view: string, lookup: Lookup): Map<RouteConfig | undefined, Address> {
    const entries = (): [RouteConfig | undefined, Address][] =>
      this.others.toReversed().map((address) => [lookup(address).config, address]);
    return remembered(this.hostsByView, view, () => new Map(entries()));
  }

  private packetForSid(sid: Address, { payloads, table }: Endpoint, { ingress, source, tos }: Traits): ProbePacket {
    const decapsulates = payloads.length > 0;
    const families = decapsulates
      ? payloads.map((payload) => (payload === PROTOCOL_IPV4 ? IPV4_ADDRESS_LENGTH : IPV6_ADDRESS_LENGTH))
      : [IPV6_ADDRESS_LENGTH];
    const onward =
      families.map((length) => this.onwardAddress(ingress, table, length)).find(Boolean) ??
      ofFamily(ANYWHERE, families[0]);
    const [anyKeyId] = this.router.hmacKeys.keys();
    const outer = {
      source,
      segments: decapsulates ? [sid] : [sid, onward],
      carriesFrame: payloads.includes(PROTOCOL_ETHERNET),
      hmacKeyId: ingress?.settings.seg6RequireHmac === 1 ? anyKeyId : undefined,
    };
    return { source: ofFamily(this.sources, onward.length), destination: onward, trafficClass: tos, outer };
  }

  /** Where an endpoint can send a packet on to, by a plain route if there is one. */
  private onwardAddress(ingress: Device | undefined, table: number | undefined, length: number): Address | undefined {
    return remembered(this.onwardByView, `${ingress?.name} ${table} ${length}`, () => {
      const lookup = this.lookupBy(ingress, table);
      const hosts = this.hostsBy(`${ingress?.name} onward ${table}`, lookup);
      const routes = this.router.config.routes.filter(
        (route) =>
          route.type === "unicast" &&
          route.table === (table ?? tableOf(ingress)) &&
          route.prefix.length === length &&
          !(route.encap && describeTunnel(route.encap).endpoint) &&
          reachesWire(this.router.device(route.device)),
      );
      for (const route of routes.sort((a, b) => Number(Boolean(a.encap)) - Number(Boolean(b.encap)))) {
        const address = hosts.get(route) ?? addressTaking(route, lookup);
        if (address) return address;
      }
      return undefined;
    });
  }
}

function packetTo(destination: Address, { source, tos, protocol, sourcePort, destinationPort }: Traits): ProbePacket {
  return { source, destination, trafficClass: tos, protocolNumber: protocol, sourcePort, destinationPort };
}

function describeShadow({ prefix }: RouteConfig, lookup: Lookup): string {
  if (!isForwardable(prefix)) return "its addresses are not forwarded, or take other routes";
  const { config, name } = lookup(prefix);
  const rival = config ? `${name} at line ${config.line}` : `the router's own address ${name}`;
  return `it is wholly shadowed, for example by ${rival}`;
}
