// What a next hop does with a packet on each of its three hooks: run its tunnel, or the plain step.
import { drop, type Fate } from "./fate.js";
import { type Hook, ON_INPUT, ON_OUTPUT, ON_TRANSMIT, type Tunnel } from "./handlers.js";
import { growIfShort } from "./headroom.js";
import type { Packet } from "./packet.js";

/** Linux's `XMIT_RECURSION_LIMIT`: a packet may enter a tunnel or a device while it is inside this many. */
const RECURSION_LIMIT = 8;

export function dropIfTooDeep(packet: Packet): Fate | undefined {
  const { depth } = packet.machine;
  return depth > RECURSION_LIMIT ? drop(packet, "recursion-limit", depth) : undefined;
}

/** `xfrm_policy_check()`, before a packet is forwarded or delivered. */
export function dropIfAgainstPolicy(packet: Packet, direction: "in" | "fwd"): Fate | undefined {
  const { decryptedBy } = packet;
  return decryptedBy === undefined ? undefined : packet.machine.handlers.checkPolicy(packet, decryptedBy, direction);
}

function runTunnel(packet: Packet, tunnel: Tunnel, hook: Hook): Fate {
  const { machine, nextHop } = packet;
  // ILA acts on input and again on output, which is one visit.
  const isSameVisit = hook === ON_OUTPUT && packet.tunnelHop === nextHop && !packet.isEncapsulated;
  packet.tunnelHop = nextHop;
  packet.isEncapsulated = false;
  if (!isSameVisit) machine.observer.enteredTunnel?.(packet);
  machine.depth++;
  const fate = tunnel.run(packet, hook);
  machine.depth--;
  return fate;
}

/** `dst_input()`: for a received packet. */
export function nextHopInput(packet: Packet): Fate {
  const { tunnel, tunnelHooks, input } = packet.nextHop;
  if (tunnel === undefined || !(tunnelHooks & ON_INPUT)) return input(packet);
  return dropIfTooDeep(packet) ?? runTunnel(packet, tunnel, ON_INPUT);
}

/** `dst_output()`: for a packet on its way out, forwarded or the router's own. */
export function nextHopOutput(packet: Packet): Fate {
  const { tunnel, tunnelHooks, protocol } = packet.nextHop;
  if (tunnel === undefined || !(tunnelHooks & ON_OUTPUT)) return protocol.output(packet);
  return dropIfTooDeep(packet) ?? runTunnel(packet, tunnel, ON_OUTPUT);
}

/** `ip6_finish_output2()`: for a packet that fits the MTU and lacks only its link-layer header. */
export function nextHopTransmit(packet: Packet): Fate {
  const { tunnel, tunnelHooks, protocol, egress } = packet.nextHop;
  const fate = growIfShort(packet, egress.reservedSpace, "output");
  if (fate !== undefined) return fate;
  if (tunnel === undefined || !(tunnelHooks & ON_TRANSMIT)) {
    return egress.transmit(packet, protocol.destinationAt(packet.data));
  }
  return dropIfTooDeep(packet) ?? runTunnel(packet, tunnel, ON_TRANSMIT);
}
