// Which things on the map a path, a route of domains or a picked thing lights up, as their IDs.

import { pairKey } from "./network.js";

export function alongDomains(network, domains) {
  const names = domains.map((domain) => network.cloudOf(domain)?.name);
  const ties = names.slice(1).map((name, at) => name && names[at] && pairKey(name, names[at]));
  return [...names, ...ties].filter(Boolean);
}

export function alongPath(network, path) {
  const addresses = new Set(path.hops.map((hop) => hop.address));
  const links = path.links.flatMap(([source, target]) => {
    const parallel = network.routers.get(source)?.links.filter((link) => link.pair === pairKey(source, target)) ?? [];
    const named = parallel.filter((link) => addresses.has((link.a === source ? link.forth : link.back)?.target_address));
    return (named.length ? named : parallel).map((link) => link.key);
  });
  const routers = [path.source.router, ...path.links.flat()].filter(Boolean);
  const beyond = alongDomains(network, path.domains), lit = new Set([...routers, ...links, ...beyond]);
  const shared = network.ties.filter(({ a, b }) => network.routers.has(a) && lit.has(a) && lit.has(b));
  return [...lit, ...shared.map((tie) => tie.key)];
}

/** A route that was tried: its clouds, and our links into the first of them. */
export function alongRoute(network, route) {
  const gates = route.map(network.cloudOf).find(Boolean)?.gates ?? [];
  return [...alongDomains(network, route), ...gates.flatMap((id) => around(network, id))];
}

export function around(network, id) {
  const links = network.routers.get(id)?.links ?? network.links.filter((link) => link.key === id);
  return [id, ...links.flatMap((link) => [link.key, link.a, link.b])];
}
