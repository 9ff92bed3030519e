// Makes elements. A string only ever becomes text, so no name from a router can become markup.

export const $ = (id) => document.getElementById(id);

/** Control and bidi characters could hide or reorder their neighbours, so they are spelt out. */
export const printable = (text) =>
  String(text).replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, "0")}`);

export function fill(element, ...children) {
  const fragment = new DocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child != null && child !== false) fragment.append(child instanceof Node ? child : printable(child));
  }
  element.replaceChildren(fragment);
  return element;
}

function made(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  return children.length ? fill(element, children) : element;
}

export const html = (tag, attributes = {}, ...children) =>
  made(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  made(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const row = (cells, attributes) => html("tr", attributes, cells.map((cell) => html("td", {}, cell)));

export const table = (heads, rows) =>
  html("table", {},
    heads && html("thead", {}, html("tr", {}, heads.map((head) => html("th", {}, head)))),
    html("tbody", {}, rows));

/** The attributes of something that `onChoice` reports. */
export const choice = (key) => ({ "data-key": key, tabindex: 0 });

export function onChoice(container, choose) {
  const handle = (event) => {
    const chosen = event.target.closest("[data-key]");
    if (!chosen) return;
    event.preventDefault();
    choose(chosen.dataset.key);
  };
  container.addEventListener("click", handle);
  container.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && handle(event));
}

const shown = new WeakMap();

/** Redraws only if `data` has changed, so that an update takes neither focus nor selected text. */
export function redraw(container, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(container) === text) return;
  shown.set(container, text);
  const focused = container.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(container, draw());
  if (focused) container.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}
