// The map: draws the network, lights things up, and reports clicks.

import { fill, svg } from "./dom.js";
import { declutter } from "./labels.js";
import { cloudShape, linkShapes, nameShape, routerShape, tieShape } from "./shapes.js";
import { Viewport } from "./viewport.js";

export class NetworkMap {
  #world = svg("g");
  #shapes = [];
  #points = new Map();
  #marked = null;

  /** `onPick` gets the ID of a router, link or cloud, or nothing for the background. */
  constructor(element, onPick) {
    fill(element, this.#world);
    this.viewport = new Viewport(element, (hasZoomed) => this.#follow(hasZoomed));
    element.addEventListener("click", ({ target }) => onPick(target.closest(".router, .name, .link, .cloud")?.dataset.id));
    new ResizeObserver(() => this.viewport.isMoved || this.fit()).observe(element);
  }

  draw(network, points) {
    const ends = ({ a, b }) => [points.get(a), points.get(b)];
    const load = ({ forth, back }) => Math.max(forth?.share ?? 0, back?.share ?? 0);
    const links = network.links.toSorted((a, b) => load(a) - load(b)).map((link) => linkShapes(link, ...ends(link)));
    const routers = (shape) => [...network.routers.values()].map((router) => shape(router, points.get(router.id)));
    const layers = [
      network.ties.map((tie) => tieShape(tie, ...ends(tie))),
      [...network.clouds.values()].map((cloud) => cloudShape(cloud, points.get(cloud.name))),
      links.map(([line]) => line),
      routers(routerShape),
      links.flatMap(([, ...shares]) => shares),
      routers(nameShape),
    ];
    this.#points = points;
    this.#shapes = layers.flat();
    fill(this.#world, layers.map((shapes) => svg("g", {}, shapes.map(({ element }) => element))));
    this.#marked = null;
    if (!this.viewport.isMoved) this.fit();
    this.#follow(true);
  }

  /** Lights up the things with these IDs, and rings the chosen one. */
  light(ids, chosen) {
    const marked = JSON.stringify([chosen, ...ids]);
    if (marked === this.#marked) return;
    this.#marked = marked;
    this.#world.classList.toggle("has-lit", ids.size > 0);
    for (const { element } of this.#shapes) {
      element.classList.toggle("lit", ids.has(element.dataset.id));
      element.classList.toggle("chosen", element.dataset.id === chosen);
      if (element.matches(".link.lit")) element.parentNode.append(element); // on top of the others
    }
    declutter(this.#shapes, this.viewport.scale);
  }

  fit() {
    this.viewport.fit(this.#points.values());
  }

  /** Moves only if some of these are out of sight. */
  reveal(ids) {
    const points = [...ids].map((id) => this.#points.get(id)).filter(Boolean);
    if (this.viewport.shows(points)) return;
    this.viewport.fit(points);
    this.viewport.isMoved = true;
  }

  goTo(id) {
    this.viewport.centre(this.#points.get(id), Math.max(this.viewport.scale, 0.9));
  }

  #follow(hasZoomed) {
    const { x, y, scale } = this.viewport;
    this.#world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    if (!hasZoomed) return;
    this.#world.style.setProperty("--unzoom", 1 / scale);
    this.#world.style.setProperty("--bulk", Math.min(Math.max(Math.sqrt(scale) * 0.95, 0.2), 1));
    declutter(this.#shapes, scale);
  }
}
