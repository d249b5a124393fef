// A router's policies and states, and how a packet finds its own.
import type { IpsecEnds, IpsecPolicyConfig, IpsecSelector, IpsecStateConfig } from "../../config/description.js";
import { prefixCovers, sameAddress } from "../../wire/address.js";
import { isAllZero } from "../../wire/bytes.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { HeaderChain } from "../../wire/extension-headers.js";
import { icmpKind } from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { PROTOCOL_ICMPV4, PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import { dissect } from "../ip/path-hash.js";
import { endpointsOf } from "../observe/packet-facts.js";
import { derived } from "../stack/derived.js";
import type { Packet } from "../stack/packet.js";
import type { Router } from "../stack/router.js";
import { Association } from "./association.js";

const chain = new HeaderChain();

const familyOf = ({ etherType }: Packet): number => (etherType === ETHERTYPE_IPV6 ? 6 : 4);

function matchesAddresses({ source, destination }: IpsecSelector, packet: Packet): boolean {
  if (!source && !destination) return true;
  const ends = endpointsOf(packet);
  return (
    ends !== undefined &&
    (!source || prefixCovers(source.prefix, source.prefixLength, ends.source)) &&
    (!destination || prefixCovers(destination.prefix, destination.prefixLength, ends.destination))
  );
}

function matchesTransport({ protocol, sourcePort, destinationPort }: IpsecSelector, packet: Packet): boolean {
  if (protocol === undefined) return true;
  const { bytes, data, tail } = packet;
  const isIpv6 = familyOf(packet) === 6;
  const keys = dissect(packet, isIpv6);
  if (keys.protocol !== protocol) return false;
  let ports = [keys.sourcePort, keys.destinationPort];
  if (protocol === PROTOCOL_ICMPV4 || protocol === PROTOCOL_ICMPV6) {
    if (isIpv6) chain.start(bytes, data, tail).seekLast();
    const kind = icmpKind(bytes, isIpv6 ? chain.at : data + ipv4.ipv4HeaderLength(bytes, data));
    ports = [kind >> 8, kind & 0xff];
  }
  return (sourcePort ?? ports[0]) === ports[0] && (destinationPort ?? ports[1]) === ports[1];
}

/** `xfrm_selector_match()` */
export function selects(selector: IpsecSelector, packet: Packet): boolean {
  const family = familyOf(packet);
  return (
    (selector.family ?? family) === family && matchesAddresses(selector, packet) && matchesTransport(selector, packet)
  );
}

const isAny = (address: Uint8Array): boolean => isAllZero(address, 0, address.length);

/** Whether the state is between the template's addresses, and has its SPI if it names one. */
export function fitsEnds(state: IpsecEnds, { source, destination, spi }: IpsecEnds): boolean {
  const hasSource = isAny(source) || isAny(state.source) || sameAddress(source, state.source);
  return hasSource && sameAddress(destination, state.destination) && (spi === 0 || spi === state.spi);
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => number): Map<number, Item[]> {
  const groups = new Map<number, Item[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

class Database {
  private readonly policiesById: Map<number, IpsecPolicyConfig[]>;
  private readonly statesById: Map<number, IpsecStateConfig[]>;
  private readonly statesBySpi: Map<number, IpsecStateConfig[]>;
  private readonly associationOf = derived((state: IpsecStateConfig) => new Association(state));

  constructor({ config }: Router) {
    const { policies = [], states = [] } = config.ipsec ?? {};
    this.policiesById = groupBy(policies, ({ interfaceId }) => interfaceId);
    this.statesById = groupBy(states, ({ interfaceId }) => interfaceId);
    this.statesBySpi = groupBy(states, ({ spi }) => spi);
  }

  /** `xfrm_policy_lookup()` */
  findPolicy(
    packet: Packet,
    wanted: IpsecPolicyConfig["direction"],
    interfaceId: number,
  ): IpsecPolicyConfig | undefined {
    return this.policiesById
      .get(interfaceId)
      ?.find(({ direction, selector }) => direction === wanted && selects(selector, packet));
  }

  /** `xfrm_state_find()` */
  findOutgoing(packet: Packet, template: IpsecEnds, interfaceId: number): Association | undefined {
    const isFit = (state: IpsecStateConfig): boolean =>
      state.requestId === template.requestId && fitsEnds(state, template) && selects(state.selector, packet);
    const state = this.statesById.get(interfaceId)?.find(isFit);
    return state && this.associationOf(state);
  }

  /** `xfrm_state_lookup()` */
  findIncoming(spi: number, destination: Uint8Array): Association | undefined {
    const state = this.statesBySpi.get(spi)?.find((each) => sameAddress(each.destination, destination));
    return state && this.associationOf(state);
  }
}

export const databaseOf = derived((router: Router) => new Database(router));
