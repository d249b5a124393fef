import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/parse.js";
import { formatMac } from "../../../src/wire/ethernet.js";

const PORTS = `ip link set eth0 address 02:00:00:00:00:02 mtu 9000
ip link set eth1 address 02:00:00:00:00:01 mtu 4000
`;
const VLAN = "ip link add v link eth0 type vlan id 5\n";
const master = (type, name) =>
  `ip link add ${name} type ${type}\nip link set eth0 master ${name}\nip link set eth1 master ${name}\n`;
const [BRIDGE, BOND] = [master("bridge", "br0"), master("bond", "bond0")];

function stateOf(commands, wanted) {
  const device = parseConfig(PORTS + commands).routers[0].devices.find(({ name }) => name === wanted);
  return device ? `${formatMac(device.mac).slice(-2)} ${device.mtu} ${device.up ? "up" : "down"}` : "gone";
}

// The end of the MAC, the MTU and the state.
test.each([
  [VLAN, "v", "02 9000 up"],
  [`${VLAN}ip link set eth0 mtu 2000 address 02:00:00:00:00:07\nip link set eth0 mtu 3000`, "v", "07 2000 up"],
  [`${VLAN}ip link set v address 02:00:00:00:00:09\nip link set eth0 address 02:00:00:00:00:07`, "v", "09 9000 up"],
  [`${VLAN}ip link set eth0 down`, "v", "02 9000 down"],
  [`${VLAN}ip link set v down\nip link set eth0 up`, "v", "02 9000 up"],
  [`${VLAN}ip link set v type vlan loose_binding on\nip link set eth0 down`, "v", "02 9000 up"],
  [`${VLAN}ip link del eth0`, "v", "gone"],
  [BRIDGE, "br0", "01 4000 up"],
  [`${BRIDGE}ip link set eth1 nomaster`, "br0", "02 9000 up"],
  [`${BRIDGE}ip link set br0 mtu 1400\nip link del eth1`, "br0", "02 1400 up"],
  [BOND, "eth1", "02 1500 up"],
  [`${BOND}ip link set bond0 mtu 2000 address 02:00:00:00:00:07`, "eth1", "07 2000 up"],
  [`${BOND}ip link del bond0`, "eth1", "01 4000 down"],
  ["ip link add mv link eth1 type macvlan mode passthru", "mv", "01 4000 up"],
])("after %j, %s is %s", (commands, name, state) => {
  expect(stateOf(commands, name)).toBe(state);
});

test.each([
  ["ip link add v type vlan id 5", "link NAME"],
  ["ip link add v link eth0 type vlan", "id N"],
  ["ip link add v link eth0 type vlan id 4095", "from 0 to 4094"],
  ["ip link add v link eth0 mtu 9001 type vlan id 5", "from 68 to 9000"],
  [`${VLAN}ip link add w link eth0 type vlan id 5`, "already has VLAN 5"],
  [`${VLAN}ip link set eth0 down\nip link set v up`, "under it is down"],
  ["ip link add br0 type bridge stp_state 1", "spanning tree"],
  ["ip link add br0 type bridge vlan_filtering 1", "VLAN filtering"],
  ["ip link add br0 type bridge ageing_tim3 1", "did you mean 'ageing_time'"],
  [`${BRIDGE}ip link add v link br0 master br0 type vlan id 5`, "a loop"],
  [`${BRIDGE}ip link add mv link eth0 type macvlan`, "is in a bridge"],
  [`${BRIDGE}bridge fdb del 02:00:00:00:00:09 dev eth0 master`, "no entry"],
  ["bridge link set dev eth0 learning off", "no port of a bridge"],
  [`ip link set eth1 up\n${BOND}`, "while it is up"],
  [`${BOND}ip link set bond0 type bond mode 1`, "has no members"],
  ["ip link add bond0 type bond mode balance-alb", "does not emulate balance-alb"],
  ["ip neigh del proxy 10.0.0.1 dev eth0", "no proxy entry"],
])("refuses %j", (commands, message) => {
  expect(() => parseConfig(PORTS + commands)).toThrow(message);
});

test.each([
  ["encap3+4", [expect.stringContaining("as with rxhash off")]],
  ["layer3+4", []],
])("the warnings of a bond that hashes by %s", (policy, expected) => {
  const { warnings } = parseConfig(`ip link add bond0 type bond mode balance-xor xmit_hash_policy ${policy}`);
  expect(warnings.map(({ message }) => message)).toEqual(expected);
});
