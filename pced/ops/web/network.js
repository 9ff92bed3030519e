// From the API's answers to what the map shows: routers, two-way links, clouds and their ties.

const LOWEST_PRIORITY = 7;

export const pairKey = (a, b) => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** An AS overlaps itself and each of its areas. */
export const overlaps = (a, b) => a === b || a.startsWith(`${b}/`) || b.startsWith(`${a}/`);

export function buildNetwork({ ted, ledger, peers, domains }) {
  const routers = new Map(ted.nodes.map((node) => [node.id, { ...node, label: node.name ?? node.id, links: [] }]));
  const links = pairUp(withLoads(ted.links, ledger));
  const owners = new Map();
  for (const link of links) {
    routers.get(link.a).links.push(link);
    routers.get(link.b).links.push(link);
  }
  for (const link of ted.links) {
    owners.set(link.source_address, routers.get(link.source)).set(link.target_address, routers.get(link.target));
  }
  for (const router of routers.values()) {
    for (const address of [...router.addresses, router.id]) owners.set(address, router);
  }
  owners.delete(null);
  return {
    domain: ted.domain,
    routers,
    links,
    owners,
    ...outside(ted.domain ?? "", routers, peers, domains),
    nameOf: (address) => owners.get(address)?.name ?? address,
  };
}

/** What is not free counts as reserved, whether this PCE booked it or the IGP says so. */
function withLoads(links, ledger) {
  const keyOf = (link) => `${link.source} ${link.target} ${link.target_address} ${link.capacity}`;
  const bookings = Map.groupBy(ledger, keyOf);
  return links.map((link) => {
    const capacity = link.reservable ?? link.bandwidth;
    const booking = bookings.get(keyOf({ ...link, capacity }))?.shift();
    const free = booking?.free_by_priority[LOWEST_PRIORITY] ?? link.unreserved?.[LOWEST_PRIORITY] ?? capacity;
    const reserved = capacity ? Math.max(capacity - free, 0) : (booking?.booked ?? 0);
    return { ...link, capacity, reserved, share: capacity ? reserved / capacity : 0, lsps: booking?.lsps ?? 0 };
  });
}

function areOpposite(one, other) {
  const agree = (ours, theirs) => ours == null || theirs == null || ours === theirs;
  return one.source === other.target && one.ordinal === other.ordinal && agree(one.lan, other.lan)
    && ["address", "interface"].every((kind) =>
      agree(one[`source_${kind}`], other[`target_${kind}`]) && agree(one[`target_${kind}`], other[`source_${kind}`]));
}

/** `forth` leads from `a` to `b`. `lane` parts parallel links, and is 0 in their middle. */
function pairUp(directed) {
  return [...Map.groupBy(directed, (link) => pairKey(link.source, link.target))].flatMap(([pair, group]) => {
    const [a, b] = pair.split(" "), parallel = [];
    for (const one of group) {
      const [own, other] = one.source === a ? ["forth", "back"] : ["back", "forth"];
      const waiting = parallel.find((link) => !link[own] && areOpposite(one, link[other]));
      if (waiting) waiting[own] = one;
      else parallel.push({ a, b, pair, key: `${pair} ${parallel.length}`, [own]: one });
    }
    return parallel.map((link, at) => ({ ...link, lane: at - (parallel.length - 1) / 2 }));
  });
}

/** A cloud's `gates` are its routers that we have links to, and `shared` those that are ours too. */
function outside(own, routers, peers, domains) {
  const clouds = new Map(), ties = new Map();
  const cloudOf = (name) => clouds.get(name) ?? [...clouds.values()].find((cloud) => overlaps(cloud.name, name));
  function ensure(name) {
    if (overlaps(name, own)) return null;
    if (!cloudOf(name)) clouds.set(name, { name, gates: [], shared: [], peers: [], prefixes: [] });
    return cloudOf(name);
  }
  for (const peer of peers) ensure(peer.domain)?.peers.push(peer);
  for (const advert of domains) {
    const cloud = ensure(advert.domain);
    if (cloud) cloud.prefixes = advert.prefixes;
  }
  for (const advert of domains) {
    for (const [from, name] of advert.neighbours.map((name) => [ensure(advert.domain), name])) {
      const to = ensure(name);
      if (!from || !to || from === to) continue;
      const key = pairKey(from.name, to.name);
      ties.set(key, { key, a: from.name, b: to.name, down: ties.get(key)?.down || advert.silent.includes(name) });
    }
  }
  for (const router of routers.values()) {
    if (!router.local) ensure(router.domains[0]).gates.push(router.id);
  }
  for (const cloud of clouds.values()) {
    const exits = new Set(cloud.peers.flatMap((peer) => peer.exits));
    const isShared = (router) => router.local && (exits.has(router.id) || router.domains.includes(cloud.name));
    cloud.shared = [...routers.values()].filter(isShared).map((router) => router.id);
    cloud.down = cloud.peers.length > 0 && cloud.peers.every((peer) => peer.state !== "up");
    for (const id of cloud.shared) {
      const key = pairKey(id, cloud.name);
      ties.set(key, { key, a: id, b: cloud.name, down: false });
    }
  }
  return { clouds, ties: [...ties.values()], cloudOf };
}

/** By any address, by name, or by the start or a part of a name. */
export function findRouter(network, text) {
  const wanted = text.trim().toLowerCase(), all = [...network.routers.values()];
  const by = (test) => all.find((router) => test(router.label.toLowerCase()));
  return network.owners.get(wanted) ?? by((name) => name === wanted)
    ?? by((name) => name.startsWith(wanted)) ?? by((name) => name.includes(wanted));
}
