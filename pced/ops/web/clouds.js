// Places the other domains around this one's routers, and their border routers on their rims.

const FLATNESS = 0.66; // a cloud's height, for a width of 1
const TURN = 2 * Math.PI;

const towards = (from, to) => Math.atan2(to.y - from.y, to.x - from.x);
const step = ({ x, y }, angle, length) => ({ x: x + length * Math.cos(angle), y: y + length * Math.sin(angle) });

export function middle(points) {
  const mean = (axis) => points.reduce((sum, point) => sum + point[axis], 0) / (points.length || 1);
  return { x: mean("x"), y: mean("y") };
}

/** The points of clouds, which have radii `rx` and `ry`, and of their gates. */
export function placeClouds({ clouds, ties, neighbours }, local) {
  const routers = [...local.values()], centre = middle(routers), placed = new Map();
  const reach = (angle) => routers.reduce(
    (far, { x, y }) => Math.max(far, (x - centre.x) * Math.cos(angle) + (y - centre.y) * Math.sin(angle)), 0);
  const rx = Math.max(0.62, (reach(0) + reach(TURN / 2) + reach(TURN / 4) + reach(-TURN / 4)) / 16);
  const anchors = (ids) => ids.map((id) => local.get(id)).filter(Boolean);

  /** At the first spot that is clear, trying angles ever further from the wanted one. */
  function settle(name, wanted, spot) {
    for (let attempt = 0; ; attempt++) {
      const swing = attempt % 25, angle = wanted + Math.ceil(swing / 2) * (swing % 2 ? 0.12 : -0.12);
      const point = spot(angle, Math.floor(attempt / 25) * rx), bearing = towards(centre, point);
      const isOutside = Math.hypot(point.x - centre.x, point.y - centre.y) > reach(bearing) + 1.5 * rx;
      const isClear = (other) => Math.hypot(point.x - other.x, (point.y - other.y) * 1.15) > 3 * rx;
      if (isOutside && [...placed.values()].every(isClear)) return placed.set(name, { ...point, rx, ry: rx * FLATNESS });
    }
  }
  const onRing = (angle, more) => step(centre, angle, reach(angle) + 2.3 * rx + more);

  for (const { name, gates, shared } of clouds) {
    const ours = anchors([...shared, ...gates.flatMap((gate) => neighbours.get(gate))]);
    if (ours.length) settle(name, towards(centre, middle(ours)), onRing);
  }
  while (placed.size < clouds.length) {
    const waiting = clouds.filter(({ name }) => !placed.has(name));
    const parentsOf = ({ name }) => ties.get(name).map((other) => placed.get(other)).filter(Boolean);
    const ring = waiting.map((cloud) => [cloud.name, parentsOf(cloud)]).filter(([, parents]) => parents.length);
    if (!ring.length) settle(waiting[0].name, 0, onRing);
    for (const [name, parents] of ring) {
      const from = middle(parents), outwards = towards(centre, from);
      // A screen is wide, so chains of domains bend to the side.
      const wanted = Math.atan2(Math.sin(outwards) * 0.3, Math.cos(outwards));
      settle(name, wanted, (angle, more) => step(from, angle, 3.2 * rx + more));
    }
  }
  for (const { name, gates } of clouds) {
    const cloud = placed.get(name), home = towards(cloud, centre);
    const offset = (gate) => {
      const angle = towards(cloud, middle(anchors(neighbours.get(gate)))) - home;
      return Math.atan2(Math.sin(angle), Math.cos(angle));
    };
    const apart = Math.min(1, (0.75 * TURN) / gates.length);
    gates.toSorted((a, b) => offset(a) - offset(b)).forEach((gate, at) => {
      const angle = home + (at - (gates.length - 1) / 2) * apart;
      placed.set(gate, { x: cloud.x + cloud.rx * Math.cos(angle), y: cloud.y + cloud.ry * Math.sin(angle) });
    });
  }
  return placed;
}

/** SVG path data for a cloud's outline. */
export function outline({ x, y, rx, ry }) {
  const corners = [0, 0.1, 0.21, 0.32, 0.43, 0.53, 0.64, 0.78, 0.9, 1].map((part) => ({
    x: x + 0.9 * rx * Math.cos(part * TURN),
    y: y + 0.8 * ry * Math.sin(part * TURN),
  }));
  const arcs = corners.slice(1).map((to, at) => {
    const radius = 0.58 * Math.hypot(to.x - corners[at].x, to.y - corners[at].y);
    return `A${radius} ${radius} 0 0 1 ${to.x} ${to.y}`;
  });
  return `M${corners[0].x} ${corners[0].y}${arcs.join("")}Z`;
}
