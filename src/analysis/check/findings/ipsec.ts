// Says which IPsec policy or state stopped a probe, and what mends it. No message shows a key.
import type { Address, IpsecEnds, IpsecStateConfig } from "../../../config/description.js";
import { familyOf } from "../../../config/values.js";
import { databaseOf, fitsEnds } from "../../../dataplane/ipsec/database.js";
import type { Router } from "../../../dataplane/stack/router.js";
import type { TunnelDescription } from "../../../dataplane/tunnels/tunnel.js";
import { formatAddress, sameAddress } from "../../../wire/address.js";
import { PROTOCOL_ESP } from "../../../wire/protocols.js";
import type { IpsecRefusal } from "../../probe/ipsec-refusal.js";
import type { Path } from "../../probe/path.js";
import { isWithin } from "../planning/traits.js";
import type { TunnelPath } from "../planning/tunnel-paths.js";
import { error, type Problem, warning } from "../result.js";
import { ipCommand, onRouter } from "./commands.js";
import { showsAddresses } from "./fragment.js";

function endsOf({ source, destination }: IpsecEnds): string {
  return `src ${formatAddress(source)} dst ${formatAddress(destination)} proto esp`;
}

function modeOf({ requestId }: IpsecEnds): string {
  return `${requestId ? `reqid ${requestId} ` : ""}mode tunnel`;
}

function templateFor(state: IpsecEnds | undefined): string {
  return `tmpl ${state ? `${endsOf(state)} ${modeOf(state)}` : "src LOCAL dst REMOTE proto esp mode tunnel"}`;
}

function stateCommand(router: Router, ends: IpsecEnds, interfaceId: number | string): string {
  const spi = ends.spi ? `0x${ends.spi.toString(16)}` : "SPI";
  const options = `spi ${spi} ${modeOf(ends)} if_id ${interfaceId} flag af-unspec`;
  return `${ipCommand(router)} xfrm state add ${endsOf(ends)} ${options} ALGORITHM KEY`;
}

function describePackets({ source, destination }: IpsecRefusal): string {
  return `packets from ${formatAddress(source)} to ${formatAddress(destination)}`;
}

function describeSelectorMiss({ selector, line }: IpsecStateConfig, refusal: IpsecRefusal): string {
  const family = familyOf(refusal.destination);
  const name = `the state at line ${line}${onRouter(refusal.home)}`;
  if ((selector.family ?? family) === family)
    return `${name} does not select ${describePackets(refusal)}; widen its 'sel'`;
  const hasPrefixes = selector.source !== undefined || selector.destination !== undefined;
  const cure = `add 'flag af-unspec' to it${hasPrefixes ? ", and leave out its 'sel'" : ""}`;
  return `${name} carries only IPv${selector.family}, and these packets are IPv${family}; ${cure}`;
}

function describeMissingPolicy(refusal: IpsecRefusal): string {
  const { home, direction, interfaceId, destination, state } = refusal;
  const rival = home.config.ipsec?.policies.find(
    (each) =>
      each.direction === direction &&
      each.interfaceId === interfaceId &&
      each.selector.family === familyOf(destination),
  );
  const everywhere = familyOf(destination) === 4 ? "0.0.0.0/0" : "::/0";
  const add = `${ipCommand(home)} xfrm policy add dir ${direction} dst ${everywhere} if_id ${interfaceId}`;
  const ends =
    state ??
    home.config.ipsec?.states.find((each) => each.interfaceId === interfaceId && hasAddress(home, each.source));
  return (
    `no 'dir ${direction}' policy with if_id ${interfaceId}${onRouter(home)} selects ${describePackets(refusal)}; ` +
    `${rival ? `widen the one at line ${rival.line}, or ` : ""}add one with: ${add} ${templateFor(ends)}`
  );
}

function hasAddress({ devices }: Router, wanted: Address): boolean {
  return devices.some(({ config }) => config.addresses.some(({ address }) => sameAddress(address, wanted)));
}

function describePolicy(refusal: IpsecRefusal): string {
  const { home, direction, interfaceId, policy, state, obstacle } = refusal;
  if (interfaceId === undefined) return "an external xfrm interface needs 'encap xfrm if_id N' on the route; add it";
  if (state && obstacle === "state-selector") return describeSelectorMiss(state, refusal);
  if (obstacle === "no-interface") {
    return (
      `no xfrm interface that is up${onRouter(home)} has the if_id of the state at line ${state?.line}; ` +
      `add one with: ${ipCommand(home)} link add NAME up type xfrm if_id ${interfaceId || "N"}`
    );
  }
  if (!policy) return describeMissingPolicy(refusal);
  const name = `the 'dir ${direction}' policy at line ${policy.line}${onRouter(home)}`;
  if (policy.blocks) return `${name} blocks ${describePackets(refusal)}; remove it, or narrow its selector`;
  const fault = policy.template ? `asks for another state than that at line ${state?.line}` : "has no template";
  return `${name} ${fault}; give it '${templateFor(state)}'`;
}

function describeMissingState(refusal: IpsecRefusal): string | undefined {
  const { home, interfaceId, policy } = refusal;
  if (!policy?.template || interfaceId === undefined) return undefined;
  const { template } = policy;
  const between = home.config.ipsec?.states.filter((state) => fitsEnds(state, template)) ?? [];
  const fitting = between.find((each) => each.interfaceId === interfaceId && each.requestId === template.requestId);
  if (fitting) return describeSelectorMiss(fitting, refusal);
  const lead = `no state fits the policy at line ${policy.line}${onRouter(home)}`;
  return between.length > 0
    ? `${lead}; give the one at line ${between[0].line} 'if_id ${interfaceId}' and 'reqid ${template.requestId}'`
    : `${lead}; add one with: ${stateCommand(home, template, interfaceId)}`;
}

/** For ESP that its addressee could not open. */
function judgeArrival({ reason, figure, router, encryptions }: Path): Problem | undefined {
  const sent = encryptions.at(-1);
  if (!sent) return undefined;
  if (reason === "ipsec-wrong-key") {
    const { line } = databaseOf(router).findIncoming(figure ?? sent.spi, sent.destination)?.config ?? {};
    const message = `the state at line ${line}${onRouter(router)} cannot open what the state at line ${sent.line} sends`;
    return error(reason, `${message}; give both the same algorithms and keys`);
  }
  if (reason !== "ipsec-no-state" && !(reason === "unknown-protocol" && figure === PROTOCOL_ESP)) return undefined;
  const cure = stateCommand(router, sent, "N");
  return error(
    "ipsec-no-state",
    `no state${onRouter(router)} receives what the state at line ${sent.line} sends; add one with: ${cure}`,
  );
}

/** An IKE daemon adds states and policies at run time, and an interface's own subnet often only names gateways. */
function mayLackPolicy({ home, destination, policy }: IpsecRefusal, { firstMatch }: Path): boolean {
  const { states = [], policies = [] } = home.config.ipsec ?? {};
  const isOwnSubnet = firstMatch?.device.config.addresses.some(
    ({ address, prefixLength }) =>
      prefixLength === firstMatch.route.prefixLength && isWithin(destination, { prefix: address, prefixLength }),
  );
  return states.length + policies.length === 0 || (!policy && isOwnSubnet === true);
}

/** None if IPsec is not what stopped the probe. */
export function judgeIpsec(path: Path): Problem | undefined {
  const { reason, refusal } = path;
  if (!refusal) return judgeArrival(path);
  const { home, state, outer } = refusal;
  if (reason === "ipsec-no-policy") {
    return (mayLackPolicy(refusal, path) ? warning : error)(reason, describePolicy(refusal));
  }
  if (reason === "no-tunnel-route" && state && outer === home.nowhere && familyOf(state.source) === 4) {
    if (hasAddress(home, state.source)) return undefined;
    const source = formatAddress(state.source);
    const cure = `${ipCommand(home)} addr add ${source} dev DEV`;
    const report = showsAddresses(home) ? error : warning;
    return report("dropped", `the state at line ${state.line} sends from ${source}, which no device has; add: ${cure}`);
  }
  const message = reason === "ipsec-no-state" ? describeMissingState(refusal) : undefined;
  return message === undefined ? undefined : error("ipsec-no-state", message);
}

export function lintXfrmDevice({ device }: TunnelPath, { interfaceId }: TunnelDescription, router: Router): Problem[] {
  if (interfaceId === undefined || router.device(device).config.xfrm) return [];
  const message = `${device} is no xfrm interface, so it ignores encap xfrm and sends the packets in the clear`;
  return [error("not-encrypted", `${message}; route them by a device of 'type xfrm external'`)];
}
