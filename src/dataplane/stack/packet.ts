import type { Address, IpsecStateConfig } from "../../config/description.js";
import { NO_TAG } from "../../wire/vlan.js";
import type { BufferPool } from "../buffer/buffer-pool.js";
import { SocketBuffer } from "../buffer/socket-buffer.js";
import type { Device } from "../devices/device.js";
import type { NextHop } from "../routing/next-hop.js";
import type { Machine } from "./machine.js";
import type { Router } from "./router.js";

/** A socket buffer, and what the stack knows about its packet. Between steps, `data` is at the IP header. */
export class Packet extends SocketBuffer {
  etherType = 0;
  /** From `data`: the first header that local delivery has yet to read, and the field that names it. */
  upperHeader = 0;
  upperProtocolField = 0;

  router!: Router;
  /** The device that the packet counts as being on: none for one just made, the VRF for a member's. */
  device: Device | undefined = undefined;
  /** The device that it really came in by. */
  ingress: Device | undefined = undefined;
  nextHop!: NextHop;
  /** A next hop chosen before the packet reached the input path stays. */
  isRouted = false;
  /** Stands in for the destination when an on-link route looks for the neighbour: `FLOWI_FLAG_KNOWN_NH`. */
  knownGateway: Address | undefined = undefined;

  /** The outer VLAN tag, which Linux keeps beside the bytes, and the priority that VLANs map to and from it. */
  vlanTag = NO_TAG;
  priority = 0;
  /** In Linux, it would share its bytes with a copy that is being sent, so a write reallocates first. */
  isShared = false;
  /** For a copy that a bridge sends on: the packet that the router gets. */
  original: Packet | undefined = undefined;
  /** The frame has yet to find its device among those above its port. */
  isClimbing = false;
  /** Whether its destination MAC counts, and is that of no device so far: `PACKET_OTHERHOST`. */
  heedsMac = false;
  isForOtherHost = false;

  /** The next hop of the tunnel that it entered last, and whether that has pushed a header. */
  tunnelHop: NextHop | undefined = undefined;
  isEncapsulated = false;
  /** The latest first check reallocated, so a reallocation for the link layer would be the double. */
  awaitsSecondCheck = false;
  /** The state that took it out of ESP, for which a policy must vouch: `sec_path`. */
  decryptedBy: IpsecStateConfig | undefined = undefined;

  /** The packet that came in, as opposed to an answer to it. */
  isInput = false;
  /** An answer that the router has made. */
  isReply = false;
  /** Such an answer leaves its checksum to the device: `CHECKSUM_PARTIAL`. */
  awaitsChecksum = false;
  /** It has been handed to a device, whose drops the sender does not hear of. Only fragments keep track. */
  hasReachedDevice = false;
  /** Local delivery has stepped past a routing header in it: `IP6CB(skb)->srcrt`. */
  isSourceRouted = false;
  /** Still tagged with the NIC's receive queue. */
  isFromNic = false;
  isToGroupMac = false;
  /** The router's copy of what it sends to one of its groups. */
  isOwnMulticast = false;
  mayFragment = false;
  /** Its length when it came with an atomic fragment header, which it may then not outgrow: `frag_max_size`. */
  fragmentLimit = 0;
  /** IPv4: its sender is on the link that it goes back onto. */
  isRedirectDue = false;
  /** A queue has it, and will release it. */
  isQueued = false;
  /** While it lies in the pool. */
  nextSpare: Packet | undefined = undefined;

  constructor(
    readonly machine: Machine,
    pool: BufferPool,
  ) {
    super(pool);
  }

  /** Forgets the previous packet. */
  reset(router: Router): void {
    this.router = router;
    this.device = undefined;
    this.ingress = undefined;
    this.nextHop = router.nowhere;
    this.isRouted = false;
    this.vlanTag = NO_TAG;
    this.priority = 0;
    this.isShared = false;
    this.original = undefined;
    this.isClimbing = false;
    this.tunnelHop = undefined;
    this.isEncapsulated = false;
    this.awaitsSecondCheck = false;
    this.decryptedBy = undefined;
    this.isInput = false;
    this.isReply = false;
    this.isFromNic = false;
    this.isToGroupMac = false;
    this.isOwnMulticast = false;
    this.mayFragment = false;
    this.fragmentLimit = 0;
  }

  setNextHop(nextHop: NextHop): void {
    this.nextHop = nextHop;
    this.knownGateway = undefined;
  }
}
