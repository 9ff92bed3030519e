// The SVG of each thing on the map. A shape has its `element`, and maybe a `label` for labels.js.

import { outline } from "./clouds.js";
import { printable, svg } from "./dom.js";
import { clipped, percent } from "./format.js";
import { between } from "./geometry.js";

const LOAD_STEPS = [1e-6, 0.5, 0.75, 0.9]; // the legend's; below the first is rounding
const LANE = 14;

const loadOf = (share) => LOAD_STEPS.filter((step) => share >= step - 1e-9).length;
const at = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const upright = (point, attributes, ...children) =>
  svg("g", { ...attributes, transform: `translate(${at(point)})` }, svg("g", { class: "upright" }, children));

export function routerShape(router, point) {
  const attributes = { class: router.local ? "router" : "router foreign", "data-id": router.id };
  const title = svg("title", {}, router.name ? `${router.name} (${router.id})` : router.id);
  return { element: upright(point, attributes, title, svg("circle", { r: 8 })) };
}

export function nameShape(router, point) {
  const name = clipped(printable(router.label), 22), rank = router.links.length + (router.local ? 0 : 50);
  const element = upright(point, { class: "name", "data-id": router.id }, svg("text", {}, name));
  return { element, label: { element, point, below: 16, width: 7.5 * name.length + 6, rank } };
}

/** Each half shows the direction that leaves its router. */
export function linkShapes(link, a, b) {
  const centre = between(a, b, 0.5), aside = (link.lane * LANE) / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
  const bend = { x: centre.x - (b.y - a.y) * aside, y: centre.y + (b.x - a.x) * aside };
  const halves = [[link.forth, a], [link.back, b]];
  const element = svg("g", { class: "link", "data-id": link.key },
    svg("path", { class: "halo", d: `M${at(a)}L${at(bend)}L${at(b)}` }),
    halves.map(([way, end]) => svg("path", {
      class: way ? `half load-${loadOf(way.share)}` : "half load-0 absent",
      "data-from": way?.source,
      d: `M${at(end)}L${at(bend)}`,
    })));
  const shares = halves.filter(([way]) => way && loadOf(way.share)).map(([way, end]) => {
    const point = between(end, bend, 0.6);
    const badge = upright(point, { class: `share load-${loadOf(way.share)}`, "data-id": link.key },
      svg("rect", { x: -18, y: -8, width: 36, height: 16, rx: 8 }), svg("text", {}, percent(way.share)));
    const room = Math.hypot(bend.x - end.x, bend.y - end.y);
    return { element: badge, label: { element: badge, point, below: 0, width: 38, rank: way.share, room } };
  });
  return [{ element }, ...shares];
}

export function cloudShape(cloud, point) {
  const [system, area] = cloud.name.split("/");
  const state = cloud.down ? "peer down" : cloud.peers.length ? "peer up" : cloud.gates.length ? "no peer" : null;
  const remarks = [area && `area ${area}`, state].filter(Boolean);
  const element = svg("g", { class: cloud.down ? "cloud down" : "cloud", "data-id": cloud.name },
    svg("path", { d: outline(point) }),
    upright(point, {},
      svg("text", { y: 4 - 6 * remarks.length }, system),
      remarks.map((remark, line) => svg("text", { class: "remark", y: 18 - 6 * remarks.length + 13 * line }, remark))));
  return { element, label: { point, below: 0, width: 9 * system.length, rank: Infinity } };
}

export const tieShape = (tie, a, b) => ({
  element: svg("path", { class: tie.down ? "tie down" : "tie", "data-id": tie.key, d: `M${at(a)}L${at(b)}` }),
});
