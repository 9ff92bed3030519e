// Pan and zoom, by mouse, wheel and fingers.

import { bounds } from "./geometry.js";

const MARGIN = 44;
const LARGEST_FIT = 2;
const DRAG = 4; // pixels after which a press is no longer a click

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  isMoved = false; // since it was last fitted, so that an update must leave it alone
  #pointers = new Map();
  #travel = 0;

  constructor(element, onChange) {
    this.element = element;
    this.onChange = onChange;
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.#spot(event));
    }, { passive: false });
    element.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      this.#pointers.set(event.pointerId, this.#spot(event));
      this.#travel = 0;
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    element.addEventListener("click", (event) => this.#travel > DRAG && event.stopImmediatePropagation(), true);
  }

  get size() {
    return this.element.getBoundingClientRect();
  }

  fit(points) {
    const box = bounds(points), { width, height } = this.size;
    if (!Number.isFinite(box.x)) return;
    const room = (length) => Math.max(length - 2 * MARGIN, MARGIN);
    this.centre(box, Math.min(room(width) / box.width, room(height) / box.height, LARGEST_FIT));
    this.isMoved = false;
  }

  centre({ x, y }, scale) {
    this.#set(this.size.width / 2 - x * scale, this.size.height / 2 - y * scale, scale);
  }

  shows(points) {
    const { width, height } = this.size, within = (value, end) => value > 0 && value < end;
    return points.every(({ x, y }) => within(this.x + x * this.scale, width) && within(this.y + y * this.scale, height));
  }

  zoom(factor, { x, y } = { x: this.size.width / 2, y: this.size.height / 2 }) {
    const scale = Math.min(Math.max(this.scale * factor, Math.min(0.02, this.scale)), 8), by = scale / this.scale;
    this.#set(x - (x - this.x) * by, y - (y - this.y) * by, scale);
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#spot(event), gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    const other = [...this.#pointers.values()].find((spot) => spot !== before);
    this.#pointers.set(event.pointerId, now);
    this.#travel += gap(now, before);
    if (other) this.zoom(gap(now, other) / (gap(before, other) || 1), other);
    else if (this.#travel > DRAG) this.#set(this.x + now.x - before.x, this.y + now.y - before.y, this.scale);
  }

  #spot({ clientX, clientY }) {
    return { x: clientX - this.size.left, y: clientY - this.size.top };
  }

  #set(x, y, scale) {
    const hasZoomed = scale !== this.scale;
    Object.assign(this, { x, y, scale, isMoved: true });
    this.onChange(hasZoomed);
  }
}
