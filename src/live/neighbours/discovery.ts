// Neighbour discovery (RFC 4861 section 7.2) and ARP (RFC 826) on one device.
import type { Address } from "../../config/description.js";
import { answersByProxy } from "../../dataplane/assembly/proxies.js";
import type { Device } from "../../dataplane/devices/device.js";
import { selectSource } from "../../dataplane/ipv6/source-address.js";
import { IPV4_ADDRESS_LENGTH, prefixCovers, sameAddress } from "../../wire/address.js";
import { type ArpMessage, buildArp, readArp } from "../../wire/arp.js";
import { isAllZero } from "../../wire/bytes.js";
import * as ethernet from "../../wire/ethernet.js";
import type { Frame } from "../../wire/frame.js";
import { isIpv4Loopback, isIpv4Multicast } from "../../wire/ipv4.js";
import { isLinkLocal, isMulticast, isUnspecified } from "../../wire/ipv6.js";
import { writeGroupMac } from "../../wire/multicast.js";
import * as ndp from "../../wire/ndp.js";
import { type HeldFrame, NeighbourCache } from "./cache.js";
import { ALL_NODES, Reception } from "./reception.js";

const UNKNOWN_MAC = new Uint8Array(ethernet.MAC_LENGTH);

export interface DiscoveryActions {
  send(frame: Uint8Array): void;
  giveUp(frame: HeldFrame, isUnreachable: boolean): void;
}

function macOfGroup(group: Address): Uint8Array {
  const mac = new Uint8Array(ethernet.MAC_LENGTH);
  writeGroupMac(mac, 0, group, 0);
  return mac;
}

export class Discovery {
  readonly cache: NeighbourCache;
  /** Messages sent, of both protocols. */
  readonly counts = { solicitations: 0, answers: 0 };
  private readonly device: Device;
  private readonly reception: Reception;
  /** Linux answers ARP on any device for the addresses of all. */
  private readonly ipv4Addresses: Address[];

  /** `devices` are one device in the network of each kernel profile. */
  constructor(
    devices: Device[],
    private readonly actions: DiscoveryActions,
  ) {
    const [device] = devices;
    this.device = device;
    this.reception = new Reception(device);
    this.ipv4Addresses = [device, ...device.router.devices.filter((other) => other.vrf === device.vrf)]
      .flatMap((owner) => owner.ipv4Addresses.map(({ address }) => address))
      .filter((address) => !isIpv4Loopback(address, 0));
    this.cache = new NeighbourCache(
      devices.map(({ neighbours }) => neighbours),
      {
        solicit: (address, mac) => this.solicit(address, mac),
        release: ({ bytes }, mac) => {
          ethernet.writeMac(bytes, ethernet.ETHERNET_DESTINATION, mac);
          actions.send(bytes);
        },
        giveUp: actions.giveUp,
      },
    );
  }

  /** True if the frame is a message for this device, and is dealt with. */
  take({ bytes, start, length }: Frame, now: number): boolean {
    const etherType = ethernet.etherTypeOf(bytes, start);
    const isArp = etherType === ethernet.ETHERTYPE_ARP;
    if (!isArp && !(etherType === ethernet.ETHERTYPE_IPV6 && ndp.looksLikeNdp(bytes, start, length))) return false;
    const frame = bytes.subarray(start, start + length);
    if (isArp) {
      const message = readArp(frame);
      return message !== undefined && this.takeArp(message, !ethernet.isGroupMac(frame, 0), now);
    }
    const message = ndp.readNdp(frame);
    if (!message || !this.reception.accepts(frame, message.destination)) return false;
    if (message.mac && ethernet.isGroupMac(message.mac, 0)) return false;
    if (message.isSolicitation) return this.takeSolicitation(message, now);
    const { target, mac, flags } = message;
    this.cache.advertised(target, mac, (flags & ndp.NDP_SOLICITED) !== 0, (flags & ndp.NDP_OVERRIDE) !== 0, now);
    return true;
  }

  /** As `ndisc_recv_ns`. */
  private takeSolicitation({ source, destination: asked, target, mac }: ndp.NdpMessage, now: number): boolean {
    const { device, cache } = this;
    const kind = this.reception.kindOfTarget(target);
    if (!kind) return false;
    // A host that is about to take the address asks from none, and all must hear that it is in use.
    const isDuplicateCheck = isUnspecified(source, 0);
    // Who asks the router directly has its MAC already.
    const needsMac = isMulticast(asked, 0);
    if (mac) cache.heardFrom(source, mac, now);
    const destinationMac = isDuplicateCheck ? macOfGroup(ALL_NODES) : cache.macOf(source);
    if (needsMac && !destinationMac && !cache.has(source)) return true;
    const destination = isDuplicateCheck ? ALL_NODES : source;
    const answer = ndp.buildNdp({
      isSolicitation: false,
      source: kind === "unicast" ? target : selectSource(device, destination, 0),
      destination,
      target,
      flags:
        (device.settings.ipv6Forwarding && kind !== "proxy" ? ndp.NDP_ROUTER : 0) |
        (isDuplicateCheck ? 0 : ndp.NDP_SOLICITED) |
        (kind === "unicast" && needsMac ? ndp.NDP_OVERRIDE : 0),
      mac: needsMac ? device.mac : undefined,
    });
    this.counts.answers++;
    if (destinationMac) this.send(answer, destinationMac, false);
    else cache.hold(source, { bytes: this.framed(answer, UNKNOWN_MAC, false), isInput: false }, now);
    return true;
  }

  private takeArp({ isRequest, sender, senderMac, target }: ArpMessage, isUnicast: boolean, now: number): boolean {
    const { cache } = this;
    const isOwn = (address: Address): boolean => this.ipv4Addresses.some((own) => sameAddress(own, address));
    if (ethernet.isGroupMac(senderMac, 0) || isIpv4Multicast(sender, 0) || isOwn(sender)) return false;
    const isProbe = isAllZero(sender, 0, IPV4_ADDRESS_LENGTH);
    // Neither an address probe nor a host's announcement of itself is answered by proxy.
    const isProxied = (): boolean => !isProbe && !sameAddress(sender, target) && answersByProxy(this.device, target);
    if (!isRequest || !(isOwn(target) || isProxied())) {
      const isAnswer = !isRequest && isUnicast;
      // Any message refreshes the MAC of a sender that is already known.
      cache.advertised(sender, senderMac, isAnswer, true, now);
      return isAnswer;
    }
    // An address probe has no sender, RFC 5227 section 2.1.1.
    if (!isProbe) cache.heardFrom(sender, senderMac, now);
    const reply = {
      isRequest: false,
      senderMac: this.device.mac,
      sender: target,
      targetMac: senderMac,
      target: sender,
    };
    this.counts.answers++;
    this.send(buildArp(reply), senderMac, true);
    return true;
  }

  private solicit(target: Address, knownMac: Uint8Array | undefined): void {
    const { device } = this;
    const { mac } = device;
    this.counts.solicitations++;
    if (target.length === IPV4_ADDRESS_LENGTH) {
      const onSubnet = device.ipv4Addresses.find((own) => prefixCovers(own.address, own.prefixLength, target));
      const sender = onSubnet?.address ?? this.ipv4Addresses[0] ?? new Uint8Array(IPV4_ADDRESS_LENGTH);
      const request = buildArp({ isRequest: true, senderMac: mac, sender, targetMac: UNKNOWN_MAC, target });
      this.send(request, knownMac ?? ethernet.BROADCAST_MAC, true);
      return;
    }
    const linkLocal = device.ipv6Addresses.findLast(({ address }) => isLinkLocal(address, 0));
    const source = linkLocal?.address ?? selectSource(device, target, 0);
    const destination = knownMac ? target : ndp.solicitedNodeGroup(target);
    const solicitation = ndp.buildNdp({ isSolicitation: true, source, destination, target, flags: 0, mac });
    this.send(solicitation, knownMac ?? macOfGroup(destination), false);
  }

  private send(frame: Uint8Array, destination: Uint8Array, isArp: boolean): void {
    this.actions.send(this.framed(frame, destination, isArp));
  }

  private framed(frame: Uint8Array, destination: Uint8Array, isArp: boolean): Uint8Array {
    ethernet.writeMac(frame, ethernet.ETHERNET_DESTINATION, destination);
    ethernet.writeMac(frame, ethernet.ETHERNET_SOURCE, this.device.mac);
    ethernet.writeEtherType(frame, 0, isArp ? ethernet.ETHERTYPE_ARP : ethernet.ETHERTYPE_IPV6);
    return frame;
  }
}
