// type bond
import { readNumber } from "../../../numbers.js";
import { quote } from "../../../refusal.js";
import type { BondSettings, Device } from "../../../state/device.js";
import type { Words } from "../../../words.js";
import { type Context, readDevice } from "../../context.js";
import { each, readNamed, readOptions, readZero, type TypeReader } from "./type-options.js";

// Both in the order of Linux's numbers for them.
// biome-ignore format: a word list
const MODES = ["balance-rr", "active-backup", "balance-xor", "broadcast", "802.3ad", "balance-tlb", "balance-alb"] as const;
const HASH_POLICIES = ["layer2", "layer3+4", "layer2+3", "encap2+3", "encap3+4", "vlan+srcmac"] as const;

/** These steer negotiation and monitoring, whose outcome lwtemu takes as given. */
const HARMLESS_NUMBERS = `updelay downdelay peer_notify_delay use_carrier arp_missed_max resend_igmp num_grat_arp
  num_unsol_na lp_interval tlb_dynamic_lb ad_user_port_key ad_actor_sys_prio`;
const HARMLESS_WORDS = `arp_validate arp_all_targets arp_ip_target ns_ip6_target lacp_rate lacp_active ad_select
  ad_actor_system coupled_control`;

function readMode(words: Words): BondSettings["mode"] {
  const mode = readNamed(words, "a bonding mode", MODES);
  if (mode === "balance-tlb" || mode === "balance-alb") throw words.unsupported(`${mode}, which goes by measured load`);
  return mode;
}

function readHashPolicy(words: Words): BondSettings["hashPolicy"] {
  const policy = readNamed(words, "a hash policy", HASH_POLICIES);
  if (policy === "encap3+4") {
    words.warn("encap3+4 goes by a NIC's own hash where it gives one; lwtemu picks members as with rxhash off");
  }
  return policy;
}

/** For an option that lwtemu follows only at its first value. */
function readDefault(words: Words, option: string, values: string[]): void {
  const value = readNamed(words, "a setting", values);
  if (value !== values[0]) throw words.unsupported(`a bond with ${option} ${value}`);
}

function readBondOptions(words: Words, context: Context, bond: BondSettings): void {
  readOptions(words, "bond", {
    mode: () => (bond.mode = readMode(words)),
    xmit_hash_policy: () => (bond.hashPolicy = readHashPolicy(words)),
    ...each("miimon arp_interval", () => {
      if (readNumber(words, "a time") > 0) bond.monitorsLinks = true;
    }),
    primary: () => (bond.primary = readDevice(words, context)),
    active_slave: () => (bond.activeMember = readDevice(words, context)),
    clear_active_slave: () => (bond.activeMember = undefined),
    all_slaves_active: () => (bond.receivesOnBackups = readNumber(words, "a switch", 0, 1) === 1),
    min_links: () => (bond.minimumLinks = readNumber(words, "a number")),
    primary_reselect: () => readDefault(words, "primary_reselect", ["always", "better", "failure"]),
    fail_over_mac: () => readDefault(words, "fail_over_mac", ["none", "active", "follow"]),
    packets_per_slave: () => {
      if (readNumber(words, "a number") !== 1) throw words.unsupported("packets_per_slave other than 1");
    },
    ...each(HARMLESS_NUMBERS, () => readNumber(words, "a number")),
    ...each(HARMLESS_WORDS, () => words.next("a value")),
  });
}

export const readNewBond: TypeReader = (words, context) => {
  const bond: BondSettings = {
    mode: "balance-rr",
    hashPolicy: "layer2",
    monitorsLinks: false,
    receivesOnBackups: false,
    minimumLinks: 0,
  };
  readBondOptions(words, context, bond);
  if (bond.activeMember) throw words.conflict("a new bond has no member to make active");
  return { bond };
};

export function changeBond(words: Words, context: Context, { name, members, state }: Device, bond: BondSettings): void {
  const changed = { ...bond };
  readBondOptions(words, context, changed);
  if (changed.mode !== bond.mode && (members.size > 0 || state === "up")) {
    throw words.conflict(`the mode of ${quote(name)} can change only while it is down and has no members`);
  }
  if (changed.activeMember && !members.has(changed.activeMember)) {
    throw words.conflict(`${quote(changed.activeMember.name)} is no member of ${quote(name)}`);
  }
  if (changed.primary !== bond.primary) changed.activeMember = undefined;
  Object.assign(bond, changed);
}

/** type bond_slave */
export function readBondMemberOptions(words: Words): void {
  readOptions(words, "bond member", {
    queue_id: () => readZero(words, "a bond member's queue"),
    prio: () => readZero(words, "priorities among a bond's members; use primary"),
  });
}
