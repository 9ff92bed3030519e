// The card that tells of the selected router, link, domain or LSP.

import { $, html, redraw, row, table } from "./dom.js";
import * as format from "./format.js";

const MAX_LISTED = 12;

const maybe = (value, write = String) => (value == null ? null : write(value));
const listed = (items) =>
  items.slice(0, MAX_LISTED).join(", ") + (items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : "");

/** A card is plain data: a title, rows of facts, and the router if it is about one. */
export function cardOfThing(network, id) {
  if (network.routers.has(id)) return routerCard(network, network.routers.get(id));
  if (network.clouds.has(id)) return cloudCard(network, network.clouds.get(id));
  const link = network.links.find(({ key }) => key === id);
  return link && linkCard(network, link);
}

function routerCard(network, router) {
  const neighbours = new Set(router.links.map(({ a, b }) => network.nameOf(a === router.id ? b : a)));
  const facts = [
    ["Router ID", router.id],
    ["Domain", listed(router.domains) || network.domain],
    ["SID index", maybe(router.sid)],
    ["SRGB", maybe(router.srgb, listed)],
    ["MSD", maybe(router.msd)],
    ["Prefixes", listed(router.prefixes)],
    ["Neighbours", listed([...neighbours])],
  ];
  return { title: router.label, facts, router: { id: router.id, local: router.local } };
}

function linkCard(network, { a, b, forth, back }) {
  const both = (name, read) => [name, ...[forth, back].map((way) => way && read(way))];
  const facts = [
    both("From", (way) => network.nameOf(way.source)),
    both("Address", (way) => way.source_address),
    both("Capacity", (way) => maybe(way.capacity, format.rate)),
    both("Reserved", (way) => format.rate(way.reserved)),
    both("Share", (way) => way.capacity && format.percent(way.share)),
    both("LSPs", (way) => String(way.lsps)),
    both("TE metric", (way) => maybe(way.te_metric)),
    both("IGP metric", (way) => maybe(way.igp_metric)),
    both("Delay", (way) => maybe(way.delay, format.delay)),
    both("Jitter", (way) => maybe(way.jitter, format.delay)),
    both("Loss", (way) => maybe(way.loss, (loss) => `${Number(loss.toPrecision(3))}%`)),
    both("Groups", (way) => maybe(way.admin_groups, (mask) => `0x${mask.toString(16)}`)),
    both("SRLGs", (way) => maybe(way.srlgs, listed)),
    both("Adj-SID", (way) => maybe(way.adj_sid)),
  ];
  return { title: `${network.nameOf(a)} – ${network.nameOf(b)}`, facts };
}

function cloudCard(network, cloud) {
  const facts = [
    ...cloud.peers.flatMap((peer) => [["Peer", `${peer.address}, ${peer.state}`], ["Problem", peer.problem]]),
    ["Entered at", listed([...cloud.gates, ...cloud.shared].map(network.nameOf))],
    ["Prefixes", listed(cloud.prefixes)],
  ];
  return { title: cloud.name, facts };
}

export function cardOfLsp({ name, state, problem, path, label, router }) {
  const places = path && [path.source, ...path.hops].map(format.place);
  const facts = [
    ["State", state],
    ["Problem", problem],
    ["Path", places?.join(" › ")],
    ["Domains", path?.domains.join(" › ")],
    ["Metrics", path && format.metrics(path.metrics)],
    ["Label", maybe(label)],
    ["Router", router && `${router.address}, ${router.delegated ? "delegated" : "not delegated"}`],
  ];
  return { title: name, facts };
}

export function showCard(card) {
  const button = (action, words, more) => html("button", { "data-action": action, value: card.router?.id, ...more }, words);
  $("details").hidden = !card;
  redraw($("details"), card ?? null, () => card && [
    html("h2", {}, html("span", {}, card.title), button("close", "×", { "aria-label": "Close" })),
    table(null, card.facts.filter(([, ...values]) => values.some(Boolean)).map((cells) => row(cells))),
    card.router && html("div", { class: "actions" },
      card.router.local && button("from", "Path from here"), button("to", "Path to here")),
  ]);
}
