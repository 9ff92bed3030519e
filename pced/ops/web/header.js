// The line at the top: whose page this is, whether it is current, and the theme.

import { $, fill, html, redraw } from "./dom.js";
import { counted } from "./format.js";

const TED_TONES = { starting: "warn", stale: "warn", expired: "bad" };

export function showSummary(network, freshness) {
  const routers = [...network.routers.values()].filter((router) => router.local).length;
  const sizes = [counted(routers, "router"), counted(network.links.length, "link"), counted(network.clouds.size, "other domain")];
  document.title = `pced ${network.domain}`;
  fill($("domain"), network.domain);
  fill($("summary"), sizes.join(" · "), " · ", html("span", { class: TED_TONES[freshness] }, `TED ${freshness}`));
}

export function showContact(problem) {
  const words = problem ? `out of date: ${problem.message}` : "live";
  document.body.classList.toggle("lost", Boolean(problem));
  redraw($("contact"), words, () => html("span", { class: problem ? "state bad" : "state good" }, words));
}

export function setUpTheme() {
  const { dataset } = document.documentElement;
  dataset.theme = localStorage.getItem("theme") ?? "";
  $("theme").addEventListener("click", () => {
    const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    localStorage.setItem("theme", (dataset.theme = isDark ? "light" : "dark"));
  });
}
