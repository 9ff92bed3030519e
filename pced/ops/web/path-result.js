// A computation's answer: its paths, and the tree of the routes that were tried.

import { choice, html, row, table } from "./dom.js";
import * as format from "./format.js";

const ONWARD = ["explored", "brpc", "local", "handed_on", "crankback", "expanded", "flooded", "referred", "quoted", "joined"];
const TONES = { reached: "good", no_path: "warn", silent: "bad", limit: "bad", late: "warn", no_parent: "bad" };

export const answerView = ({ paths, no_path, explain, warnings = [] }) => [
  warnings.map((warning) => html("p", { class: "warn" }, `Warning: ${warning}`)),
  no_path && html("p", { class: "problem bad" }, `No path: ${no_path.message}`),
  paths.map((path, at) => pathView(path, at, paths.length)),
  explain.length > 0 && [html("h3", {}, "What was tried"), treeView(explain)],
];

function pathView(path, at, count) {
  const places = [path.source, ...path.hops];
  const hops = places.map((hop) => row([format.hop(hop), hop.name ?? hop.router, hop.domain]));
  return [
    html("div", { class: "found", ...choice(`path ${at}`) },
      html("h3", {}, count > 1 && `${at + 1}. `, format.metrics(path.metrics)),
      !path.optimal && html("p", { class: "warn" }, "It meets the constraints, but may not be the best."),
      table(null, byDomain(places).map(({ domain, names }) => row([domain, names.join(" › ")])))),
    html("details", {}, html("summary", {}, "Explicit route"), table(["Hop", "Router", "Domain"], hops)),
  ];
}

function byDomain(places) {
  const legs = [];
  for (const place of places) {
    if (!legs.length || (place.domain && place.domain !== legs.at(-1).domain)) legs.push({ domain: place.domain, names: [] });
    legs.at(-1).names.push(format.place(place));
  }
  return legs;
}

/** A step whose route is no longer than that of an open step happened inside that domain. */
function treeView(steps) {
  const root = html("ul", { id: "exploration" }), open = [];
  steps.forEach((step, at) => {
    const last = step.route.length - 1;
    const isInside = last < 0 || (open[last]?.domain === step.route[last] && !ONWARD.includes(step.fate));
    const children = html("ul"), parent = open[isInside ? last : last - 1]?.children ?? root;
    parent.append(html("li", {}, stepView(step, at, isInside), children));
    if (!isInside) open.splice(last, Infinity, { domain: step.route[last], children });
  });
  return root;
}

function stepView({ route, fate, count, seconds, message }, at, isInside) {
  const unit = fate === "reached" ? ["path"] : fate === "omitted" ? ["step"] : ["branch", "branches"];
  const figures = [count && format.counted(count, ...unit), seconds && format.delay(seconds * 1e6)].filter(Boolean);
  return html("div", { ...choice(`step ${at}`), "data-fate": fate, title: route.join(" › ") },
    !isInside && [html("b", {}, route.at(-1)), " "],
    html("span", { class: TONES[fate] ?? (ONWARD.includes(fate) ? null : "faint") }, message),
    figures.map((figure) => [" ", html("span", { class: "faint figure" }, `· ${figure}`)]));
}
