// ip route get, by the dataplane's own lookups.
import { type Address, LOCAL_TABLE, MAIN_TABLE } from "../../config/description.js";
import { IP_PROTOCOLS, readTos } from "../../config/named-numbers.js";
import { readNumber } from "../../config/numbers.js";
import { familyOf, readPrefix } from "../../config/values.js";
import type { SocketFlow } from "../../dataplane/host/socket.js";
import { flowTo, setSource } from "../../dataplane/ip/flows.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import { formatAddress, sameAddress } from "../../wire/address.js";
import { Failure } from "../failure.js";
import { routeError } from "../programs/target.js";
import type { Named } from "../traffic/traffic.js";
import { addEncap, optionalAddress, tableName } from "./encaps.js";
import { Entry, familyOfQuery, type Query, readShownDevice } from "./entry.js";
import { addGateway, allRoutes, describeRoute } from "./routes.js";

interface Request extends Named<SocketFlow> {
  inDevice?: string;
  wantsRoute?: boolean;
}

function readRequest(query: Query): Request {
  const { words, router } = query;
  const address = (): Address => readPrefix(words, familyOfQuery(query)).address;
  const request: Partial<Request> = {};
  while (!words.done) {
    if (words.accept("from")) request.source = address();
    else if (words.accept("iif")) request.inDevice = readShownDevice(query).name;
    else if (words.accept("oif") || words.accept("dev") || words.accept("vrf"))
      request.device = readShownDevice(query).name;
    else if (words.accept("tos") || words.accept("dsfield")) request.tos = readTos(words);
    else if (words.accept("ipproto")) request.protocol = IP_PROTOCOLS.readValue(words);
    else if (words.accept("sport")) request.sourcePort = readNumber(words, "a port", 0, 0xffff);
    else if (words.accept("dport")) request.destinationPort = readNumber(words, "a port", 0, 0xffff);
    else if (words.accept("fibmatch")) request.wantsRoute = true;
    else if (words.accept("mark") || words.accept("uid")) throw words.unsupported("marks and user ids in a lookup");
    else if (!words.accept("to")) request.destination = address();
  }
  const { destination } = request;
  if (!destination) throw new Failure("need at least a destination address", 255);
  return { protocol: 0, tos: 0, sourcePort: 0, destinationPort: 0, ...request, destination, namespace: router.name };
}

function lookUp(request: Request, { traffic }: Query): { nextHop: NextHop; source?: Address } {
  const { destination, source, inDevice, protocol, tos, sourcePort, destinationPort } = request;
  if (inDevice === undefined) return traffic.route(request);
  const router = traffic.routerOf(request.namespace);
  const flow = Object.assign(flowTo(destination, 0, destination.length), {
    protocol,
    tos,
    sourcePort,
    destinationPort,
  });
  if (source) setSource(flow, source, 0);
  return { nextHop: router.fibFor(destination).lookup(flow.enterBy(router.device(inDevice))) };
}

export function getRoute(query: Query): Entry[] {
  const request = readRequest(query);
  const { nextHop, source } = lookUp(request, query);
  if (nextHop.isError) throw new Failure(`RTNETLINK answers: ${routeError(nextHop)}`, 2);
  const { route } = nextHop;
  const [found] = allRoutes(query, true).filter(({ route: each }) =>
    route.config
      ? each === route.config
      : each.type === route.kind && each.table === route.table && sameAddress(each.prefix, route.prefix),
  );
  if (request.wantsRoute) return [describeRoute(found, query, new Set())];
  const { names } = query.state.lab.initialRouter;
  const { destination, inDevice } = request;
  const isIpv6 = familyOf(destination) === 6;
  const entry = new Entry();
  if (route.kind !== "unicast") entry.add("type", route.kind, `${route.kind} `);
  entry.add("dst", formatAddress(destination), `${formatAddress(destination)} `);
  entry.add("from", optionalAddress(request.source) ?? (isIpv6 ? "::" : undefined));
  addEncap(entry, nextHop.encap, names);
  addGateway(entry, nextHop.gateway, destination);
  entry.add("dev", nextHop.egress.config.name);
  // Until it has rules of its own, IPv4 keeps its local routes in the main table.
  if (route.table !== MAIN_TABLE && (isIpv6 || route.table !== LOCAL_TABLE))
    entry.add("table", tableName(route.table, names));
  if (isIpv6 && found.protocol !== "boot") entry.addAs("protocol", "proto", found.protocol);
  if (isIpv6 || !request.source) entry.addAs("prefsrc", "src", optionalAddress(source));
  entry.add("flags", [], "");
  const mtu = query.traffic.pathMtu(request.namespace, destination) ?? route.config?.mtu;
  if (isIpv6)
    entry
      .add("metric", found.route.metric)
      .add("mtu", mtu)
      .add("iif", inDevice)
      .add("pref", found.preference, `pref ${found.preference}`);
  else {
    const cache = route.kind === "local" ? ["local"] : [];
    entry.add("uid", inDevice ? undefined : 0).add("cache", cache, `\n    cache ${cache.map((flag) => `<${flag}> `)}`);
    entry.add("mtu", mtu).add("iif", inDevice);
  }
  return [entry];
}
