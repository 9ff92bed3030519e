/** The box around points, which may have radii. */
export function bounds(points) {
  let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
  for (const { x, y, rx = 0, ry = 0 } of points) {
    [left, right] = [Math.min(left, x - rx), Math.max(right, x + rx)];
    [top, bottom] = [Math.min(top, y - ry), Math.max(bottom, y + ry)];
  }
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

export const between = (a, b, part) => ({ x: a.x + (b.x - a.x) * part, y: a.y + (b.y - a.y) * part });
