// Figures for a person.

const short = (value) => Number(value.toPrecision(3));

function scaled(value, units) {
  const at = units.findLastIndex((_, power) => power === 0 || value >= 1000 ** power);
  return `${short(value / 1000 ** at)} ${units[at]}`;
}

export const rate = (bits) => scaled(bits, ["b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s"]);
export const delay = (microseconds) => scaled(microseconds, ["µs", "ms", "s"]);
export const percent = (share) => (share > 0 && share < 0.01 ? "<1%" : `${Math.round(share * 100)}%`);
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

export function clipped(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

export function age(seconds) {
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([s]) => seconds >= 2 * s) ?? [];
  return size ? `${Math.floor(seconds / size)} ${unit}` : "< 2 min";
}

export const metrics = (of) =>
  [
    of.te != null && `TE ${of.te}`,
    of.igp != null && `IGP ${of.igp}`,
    of.hops != null && counted(of.hops, "hop"),
    of.delay && delay(of.delay),
    of.jitter && `jitter ${delay(of.jitter)}`,
    of.loss && `loss ${short(of.loss)}%`,
    of.labels && counted(of.labels, "label"),
  ].filter(Boolean).join(" · ");

export function hop(place) {
  if ("key" in place) return `key ${place.key}@${place.pce_id}`;
  return "label" in place ? `label ${place.label}` : place.address + (place.loose ? " (loose)" : "");
}

/** A hop in brief, by its router where that is known. */
export function place(at) {
  const router = at.name ?? at.router;
  if ("key" in at) return "(hidden)";
  return router && "label" in at ? `${router} (${at.label})` : (router ?? hop(at));
}
