// Places a graph so that distance in the plane follows distance in hops: stress majorisation from
// a start by pivot MDS. Nothing is random, so the same graph always gives the same picture.

const PIVOTS = 40;
const PAIRS = 400_000; // beyond this, a node heeds only its nearest ones and the pivots
const ROUNDS = 80;
const CLEARANCE = 0.6; // in link lengths

/** `neighbours` are lists of indices. A node with a point in `fixed` stays there. */
export function place(neighbours, fixed) {
  if (!neighbours.length) return [];
  const joined = connected(neighbours), pivots = choosePivots(joined);
  const points = fixed.some(Boolean) ? besideFixed(joined, fixed) : projected(pivots, joined.length);
  const free = [...points.keys()].filter((node) => !fixed[node]);
  for (const node of free) { // twins start on one spot, where nothing would part them
    points[node].x += 0.05 * Math.cos(node * 2.4);
    points[node].y += 0.05 * Math.sin(node * 2.4);
  }
  const terms = free.map((node) => termsOf(node, joined, pivots));
  for (let round = 0; round < ROUNDS; round++) {
    free.forEach((node, at) => relax(points[node], terms[at], points));
  }
  separate(points, free);
  return points;
}

/** Hops to the nearest `limit` nodes, nearest first. */
function hopsFrom(start, neighbours, limit = Infinity) {
  const hops = new Map([[start, 0]]);
  for (const [node, count] of hops) {
    for (const next of neighbours[node]) {
      if (hops.size > limit) return hops;
      if (!hops.has(next)) hops.set(next, count + 1);
    }
  }
  return hops;
}

/** Hangs each island on the far end of the first, so that all distances are finite. */
function connected(neighbours) {
  const joined = neighbours.map((some) => [...some]);
  const seen = new Set(hopsFrom(0, neighbours).keys()), shore = [...seen].at(-1);
  for (const node of neighbours.keys()) {
    if (seen.has(node)) continue;
    for (const each of hopsFrom(node, neighbours).keys()) seen.add(each);
    joined[node].push(shore);
    joined[shore].push(node);
  }
  return joined;
}

function choosePivots(neighbours) {
  const pivots = [], nearest = neighbours.map(() => Infinity);
  for (let node = 0; pivots.length < Math.min(PIVOTS, neighbours.length); ) {
    const hops = new Float64Array(neighbours.length);
    for (const [other, count] of hopsFrom(node, neighbours)) {
      hops[other] = count;
      nearest[other] = Math.min(nearest[other], count);
    }
    pivots.push({ node, hops });
    node = nearest.reduce((best, count, other) => (count > nearest[best] ? other : best), 0);
  }
  return pivots;
}

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function projected(pivots, size) {
  let columns = pivots.map(({ hops }) => hops.map((count) => count * count));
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
  const [{ node: first, hops }] = pivots;
  const spread = mean(points.map(({ x, y }) => Math.hypot(x - points[first].x, y - points[first].y)));
  const scale = spread ? mean(hops) / spread : 0;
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
function termsOf(node, neighbours, pivots) {
  const size = neighbours.length, terms = [];
  const near = hopsFrom(node, neighbours, Math.max(PAIRS / size, 30));
  for (const [other, hops] of near) if (hops) terms.push(other, hops, 1 / hops ** 2);
  const standsFor = (size - near.size) / pivots.length;
  for (const { node: other, hops } of pivots) {
    if (!near.has(other)) terms.push(other, hops[node], standsFor / hops[node] ** 2);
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
