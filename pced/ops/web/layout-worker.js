// Lays the map out, away from the page's thread. Routers that it has placed stay where they are.

import { middle, placeClouds } from "./clouds.js";
import { bounds } from "./geometry.js";
import { place } from "./stress.js";

const ASPECT = 1.9;
const ANGLES = 24;
const MOSTLY = 0.75; // with fewer of its routers placed, it counts as a new network
const SMALL = 40; // in a larger network, the short cuts through clouds would fold the picture
let known = new Map(); // with those that have gone, which may come back

onmessage = ({ data: shape }) => {
  const { routers } = shape;
  const isNew = routers.filter((id) => known.has(id)).length < MOSTLY * routers.length;
  if (isNew) known = new Map();
  const points = place(graphOf(shape, isNew && routers.length <= SMALL), routers.map((id) => known.get(id)));
  let local = new Map(routers.map((id, at) => [id, points[at]]));
  if (isNew) local = bestTurned(shape, local);
  for (const [id, point] of local) known.set(id, point);
  postMessage(new Map([...local, ...placeClouds(shape, local)]));
};

/** The routers come first. With the clouds in it, border routers come to face them. */
function graphOf({ routers, neighbours, clouds }, withClouds) {
  const beyond = withClouds ? clouds.filter(({ gates, shared }) => gates.length + shared.length) : [];
  const index = new Map([...routers, ...beyond.map(({ name }) => name)].map((id, at) => [id, at]));
  const graph = routers.map((id) => neighbours.get(id).filter((n) => index.has(n)).map((n) => index.get(n)));
  for (const { name, gates, shared } of beyond) {
    const ours = [...shared, ...gates.flatMap((gate) => neighbours.get(gate))].map((id) => index.get(id));
    graph.push(ours);
    for (const router of ours) graph[router].push(index.get(name));
  }
  return graph;
}

/** As large as possible on a wide screen and, where that is a tie, with the clouds to the right. */
function bestTurned(shape, local) {
  const candidates = Array.from({ length: ANGLES }, (_, at) => {
    const angle = (2 * Math.PI * at) / ANGLES, cos = Math.cos(angle), sin = Math.sin(angle);
    const turned = new Map([...local].map(([id, { x, y }]) => [id, { x: x * cos - y * sin, y: x * sin + y * cos }]));
    const box = bounds([...turned.values(), ...placeClouds(shape, turned).values()]);
    return { turned, cost: Math.max(box.width / ASPECT, box.height) + 0.2 * (middle([...turned.values()]).x - box.x) };
  });
  return candidates.reduce((best, each) => (each.cost < best.cost ? each : best)).turned;
}
