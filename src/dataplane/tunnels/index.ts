import type { EncapConfig } from "../../config/description.js";
import type { Route } from "../route.js";
import { IlaTunnel } from "./ila.js";
import { IoamTunnel } from "./ioam.js";
import { MplsTunnel } from "./mpls.js";
import { RplTunnel } from "./rpl.js";
import { Seg6Tunnel } from "./seg6.js";
import { Seg6LocalTransit } from "./seg6local.js";
import { decapsulates, Seg6LocalDecap } from "./seg6local-decap.js";
import type { Tunnel } from "./tunnel.js";

type Encaps = { [Encap in EncapConfig as Encap["type"]]: Encap };

const TUNNELS: { [Type in keyof Encaps]: (encap: Encaps[Type], route: Route) => Tunnel } = {
  seg6: (encap, route) => new Seg6Tunnel(encap, route),
  seg6local: (encap, route) =>
    decapsulates(encap) ? new Seg6LocalDecap(encap, route) : new Seg6LocalTransit(encap, route),
  ioam6: (encap, route) => new IoamTunnel(encap, route),
  rpl: (encap) => new RplTunnel(encap),
  mpls: (encap) => new MplsTunnel(encap),
  ila: (encap, route) => new IlaTunnel(encap, route),
};

export function createTunnel<Type extends keyof Encaps>(encap: Encaps[Type] & { type: Type }, route: Route): Tunnel {
  return TUNNELS[encap.type](encap, route);
}
