// Lays the map out, away from the page's thread. Routers that it has placed stay where they are.

import { middle, placeClouds } from "./clouds.js";
import { bounds } from "./geometry.js";
import { place } from "./stress.js";

const ASPECT = 1.9;
const ANGLES = 24;
const MOSTLY = 0.75; // with fewer of its routers placed, it counts as a new network
let known = new Map(); // with those that have gone, which may come back

onmessage = ({ data: shape }) => {
  const { routers, neighbours } = shape, index = new Map(routers.map((id, at) => [id, at]));
  const isNew = routers.filter((id) => known.has(id)).length < MOSTLY * routers.length;
  if (isNew) known = new Map();
  const graph = routers.map((id) => neighbours.get(id).filter((n) => index.has(n)).map((n) => index.get(n)));
  const points = place(graph, routers.map((id) => known.get(id)));
  let local = new Map(routers.map((id, at) => [id, points[at]]));
  if (isNew) local = bestTurned(shape, local);
  for (const [id, point] of local) known.set(id, point);
  postMessage(new Map([...local, ...placeClouds(shape, local)]));
};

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
