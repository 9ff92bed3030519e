// Places a graph so that distance in the plane follows that along links: stress majorisation from
// a start by pivot MDS. Nothing is random, so the same graph always gives the same picture.

const PIVOTS = 40;
const PAIRS = 400_000; // beyond this, a node heeds only its nearest ones and the pivots
const ROUNDS = 80;
const CLEARANCE = 0.6; // in link lengths

/** `neighbours` are lists of indices. A node with a point in `fixed` stays there. */
export function place(neighbours, fixed) {
  if (!neighbours.length) return [];
  const joined = connected(neighbours), graph = { neighbours: joined, lengths: lengthsOf(joined) };
  const pivots = choosePivots(graph);
  const points = fixed.some(Boolean) ? besideFixed(joined, fixed) : projected(pivots, joined.length);
  const free = [...points.keys()].filter((node) => !fixed[node]);
  for (const node of free) { // twins start on one spot, where nothing would part them
    points[node].x += 0.05 * Math.cos(node * 2.4);
    points[node].y += 0.05 * Math.sin(node * 2.4);
  }
  const terms = free.map((node) => termsOf(node, graph, pivots));
  for (let round = 0; round < ROUNDS; round++) {
    free.forEach((node, at) => relax(points[node], terms[at], points));
  }
  separate(points, free);
  return points;
}

/** Whole numbers, beside `neighbours`. Links at hubs are longer, to make room for their spokes. */
function lengthsOf(neighbours) {
  const sets = neighbours.map((some) => new Set(some));
  return sets.map((ours, node) => neighbours[node].map((next) => {
    const [fewer, more] = [ours, sets[next]].sort((a, b) => a.size - b.size);
    const common = [...fewer].filter((other) => more.has(other)).length;
    const [small, large] = [fewer, more].map(({ size }) => Math.sqrt(size - common));
    return Math.max(1, Math.round(0.3 * large + 2 * Math.max(small - 2.5, 0)));
  }));
}

/** The distances to the nearest `limit` nodes, nearest first. Dijkstra with buckets. */
function distancesFrom(start, { neighbours, lengths }, limit = Infinity) {
  const found = new Map(), buckets = [[start]];
  for (const [distance, bucket = []] of buckets.entries()) {
    for (const node of bucket) {
      if (found.size > limit) return found;
      if (found.has(node)) continue;
      found.set(node, distance);
      neighbours[node].forEach((next, at) => found.has(next) || (buckets[distance + (lengths?.[node][at] ?? 1)] ??= []).push(next));
    }
  }
  return found;
}

/** Hangs each island on the far end of the first, so that all distances are finite. */
function connected(neighbours) {
  const joined = neighbours.map((some) => [...some]);
  const seen = new Set(distancesFrom(0, { neighbours }).keys()), shore = [...seen].at(-1);
  for (const node of neighbours.keys()) {
    if (seen.has(node)) continue;
    for (const each of distancesFrom(node, { neighbours }).keys()) seen.add(each);
    joined[node].push(shore);
    joined[shore].push(node);
  }
  return joined;
}

function choosePivots(graph) {
  const { neighbours } = graph, pivots = [], nearest = neighbours.map(() => Infinity);
  for (let node = 0; pivots.length < Math.min(PIVOTS, neighbours.length); ) {
    const distances = new Float64Array(neighbours.length);
    for (const [other, distance] of distancesFrom(node, graph)) {
      distances[other] = distance;
      nearest[other] = Math.min(nearest[other], distance);
    }
    pivots.push({ node, distances });
    node = nearest.reduce((best, distance, other) => (distance > nearest[best] ? other : best), 0);
  }
  return pivots;
}

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function projected(pivots, size) {
  let columns = pivots.map(({ distances }) => distances.map((distance) => distance * distance));
  columns = columns.map((column) => { const middle = mean(column); return column.map((v) => v - middle); });
  const rowMeans = columns[0].map((_, node) => mean(columns.map((column) => column[node])));
  columns = columns.map((column) => column.map((value, node) => value - rowMeans[node]));
  const gram = columns.map((a) => columns.map((b) => dot(a, b))), axes = [];
  for (const seed of [1, 2]) { // power iteration for the two main axes
    let axis = gram.map((_, at) => Math.sin(seed * (at + 1)));
    for (let round = 0; round < 100; round++) {
      axis = gram.map((line) => dot(line, axis));
      for (const earlier of axes) {
        const along = dot(axis, earlier);
        axis = axis.map((value, at) => value - along * earlier[at]);
      }
      const length = Math.hypot(...axis) || 1;
      axis = axis.map((value) => value / length);
    }
    axes.push(axis);
  }
  const points = Array.from({ length: size }, (_, node) => {
    const [x, y] = axes.map((axis) => dot(axis, columns.map((column) => column[node])));
    return { x, y };
  });
  const [{ node: first, distances }] = pivots;
  const spread = mean(points.map(({ x, y }) => Math.hypot(x - points[first].x, y - points[first].y)));
  const scale = spread ? mean(distances) / spread : 0;
  return points.map(({ x, y }) => ({ x: x * scale, y: y * scale }));
}

function besideFixed(neighbours, fixed) {
  const points = [...fixed], queue = [...fixed.keys()].filter((node) => fixed[node]);
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (points[next]) continue;
      points[next] = { ...points[node] };
      queue.push(next);
    }
  }
  return points;
}

/** Triples of another node, the distance wanted from it, and how much that counts. */
function termsOf(node, graph, pivots) {
  const size = graph.neighbours.length, terms = [];
  const near = distancesFrom(node, graph, Math.max(PAIRS / size, 30));
  for (const [other, distance] of near) if (distance) terms.push(other, distance, 1 / distance ** 2);
  const standsFor = (size - near.size) / pivots.length;
  for (const { node: other, distances } of pivots) {
    if (!near.has(other)) terms.push(other, distances[node], standsFor / distances[node] ** 2);
  }
  return Float32Array.from(terms);
}

function relax(point, terms, points) {
  let x = 0, y = 0, total = 0;
  for (let at = 0; at < terms.length; at += 3) {
    const other = points[terms[at]], weight = terms[at + 2];
    const dx = point.x - other.x, dy = point.y - other.y;
    const stretch = terms[at + 1] / (Math.sqrt(dx * dx + dy * dy) || 1);
    x += weight * (other.x + dx * stretch);
    y += weight * (other.y + dy * stretch);
    total += weight;
  }
  if (total) Object.assign(point, { x: x / total, y: y / total });
}

/** Stress packs the leaves of a hub tightly. */
function separate(points, free) {
  const cell = ({ x, y }) => Math.floor(x / CLEARANCE) * 65536 + Math.floor(y / CLEARANCE);
  const around = [-65537, -65536, -65535, -1, 0, 1, 65535, 65536, 65537];
  for (let round = 0; round < 40; round++) {
    const grid = Map.groupBy(points, cell);
    for (const point of free.map((node) => points[node])) {
      const home = cell(point);
      for (const other of around.flatMap((step) => grid.get(home + step) ?? [])) {
        const dx = point.x - other.x, dy = point.y - other.y, gap = Math.hypot(dx, dy);
        if (!gap || gap >= CLEARANCE) continue;
        point.x += (dx / gap) * (CLEARANCE - gap) / 2;
        point.y += (dy / gap) * (CLEARANCE - gap) / 2;
      }
    }
  }
}
