// Shows as many labels as fit without touching, the important ones first. Zooming in brings more.

const HEIGHT = 16;
const CELL = 8;
const SHORTEST_HALF = 30; // pixels of link that a percentage needs
const DENSE = 0.55; // below this scale, names are spread out so that the links stay visible

export function declutter(shapes, scale) {
  const taken = new Set();
  const isLit = ({ element }) => element.classList.contains("lit");
  const rank = (shape) => shape.label.rank + 1e3 * isLit(shape) + 1e4 * shape.element.classList.contains("chosen");
  const ranked = shapes.filter(({ label }) => label).map((shape) => [rank(shape), shape]);
  for (const [, shape] of ranked.sort(([a], [b]) => (a === b ? 0 : b - a))) {
    const { element, point, below, width, room = Infinity } = shape.label;
    const air = scale < DENSE && !isLit(shape) ? 36 : 0;
    const box = (more) => cells(point.x * scale, point.y * scale + below, width + 2 * more, HEIGHT + 2 * more);
    const fits = room * scale >= SHORTEST_HALF && box(air).every((cell) => !taken.has(cell));
    if (fits) for (const cell of box(0)) taken.add(cell);
    element?.classList.toggle("crowded", !fits);
  }
}

function cells(x, y, width, height) {
  const found = [], cell = (value) => Math.round(value / CELL);
  for (let column = cell(x - width / 2); column < cell(x + width / 2); column++) {
    for (let line = cell(y - height / 2); line < cell(y + height / 2); line++) found.push(column * 1e6 + line);
  }
  return found;
}
