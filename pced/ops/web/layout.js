// Gets the points of routers and clouds from the worker, when the network's shape has changed.

const UNIT = 100; // a link's length on the map
const address = new URL("layout-worker.js", import.meta.url).href;
const policy = globalThis.trustedTypes?.createPolicy("layout-worker", { createScriptURL: () => address });
const worker = new Worker(policy?.createScriptURL("") ?? address, { type: "module" });
const broken = new Promise((_, reject) => { worker.onerror = () => reject(new Error("the layout failed; reload the page")); });
let last = {};

/** Sorted, so that the order in which the TED lists things cannot matter. */
function shapeOf({ routers, clouds, ties }) {
  const ids = [...routers.keys()].sort(), names = [...clouds.keys()].sort();
  const others = (own, edges) => [...new Set(edges.map(({ a, b }) => (a === own ? b : a)))].sort();
  return {
    routers: ids.filter((id) => routers.get(id).local),
    neighbours: new Map(ids.map((id) => [id, others(id, routers.get(id).links)])),
    clouds: names.map((name) => ({ name, gates: clouds.get(name).gates.toSorted(), shared: clouds.get(name).shared.toSorted() })),
    ties: new Map(names.map((name) => [name, others(name, ties.filter(({ a, b }) => a === name || b === name))])),
  };
}

/** By router ID and by a cloud's name. One call at a time. */
export async function layOut(network) {
  const shape = shapeOf(network);
  const text = JSON.stringify(shape, (_, value) => (value instanceof Map ? [...value] : value));
  if (text !== last.text) {
    const answered = new Promise((resolve) => { worker.onmessage = resolve; });
    worker.postMessage(shape);
    const { data: points } = await Promise.race([answered, broken]);
    for (const point of points.values()) for (const key in point) point[key] *= UNIT;
    last = { text, points };
  }
  return last.points;
}
