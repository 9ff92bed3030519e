// Wires the page together. One thing is selected at a time, known by a key of "KIND ID".

import { cardOfLsp, cardOfThing, showCard } from "./details.js";
import { $, fill, html, onChoice, redraw } from "./dom.js";
import { setUpTheme, showContact, showSummary } from "./header.js";
import { alongPath, alongRoute, around } from "./highlight.js";
import { layOut } from "./layout.js";
import { lspEntries, showLsps, showSessions } from "./lists.js";
import { follow } from "./live.js";
import { NetworkMap } from "./map.js";
import { buildNetwork, findRouter } from "./network.js";
import { setUpPathForm } from "./path-form.js";

const map = new NetworkMap($("map"), (id) => select(id && `map ${id}`));
let state, network, drawn, answer, selected;

async function update(next) {
  // An advert's age changes all the time, and the map does not show it.
  const adverts = next.domains.map((advert) => ({ ...advert, expires_in: null, sequence: null, dpv: null, abstraction: null }));
  const sources = [next.ted, next.ledger, next.peers, JSON.stringify(adverts)];
  if (sources.some((source, at) => source !== drawn?.[at])) {
    const built = buildNetwork(next);
    map.draw(built, await layOut(built));
    [network, drawn] = [built, sources];
    showSummary(network, next.ted.state);
    fill($("map-note"), !network.routers.size && "The TED has no routers yet.");
    const names = [...network.routers.values()].map((router) => router.label);
    redraw($("routers"), names, () => names.map((value) => html("option", { value })));
  }
  state = next;
  refresh();
  showContact(null);
}

/** What the selection lights up, and its card. Nothing if it has gone. */
function selection() {
  const [, kind, id] = selected?.match(/^(\w+) (.*)$/s) ?? [];
  if (kind === "path") return { lit: alongPath(network, answer.paths[id]) };
  if (kind === "step") return { lit: alongRoute(network, answer.explain[id].route) };
  if (kind === "map") {
    const card = cardOfThing(network, id);
    return card ? { lit: around(network, id), chosen: id, card } : {};
  }
  const lsp = kind && lspEntries(state).find(({ key }) => key === selected);
  return lsp ? { lit: lsp.path ? alongPath(network, lsp.path) : [], card: cardOfLsp(lsp) } : {};
}

function refresh() {
  if (!state) return;
  const { lit, chosen, card } = selection();
  showLsps(lspEntries(state), network);
  showSessions(state, network);
  showCard(card);
  map.light(new Set(lit), chosen);
  for (const each of document.querySelectorAll("[data-key]")) {
    each.setAttribute("aria-current", each.dataset.key === selected);
  }
}

function select(key) {
  selected = key;
  refresh();
}

function selectAndReveal(key) {
  select(key);
  if (state) map.reveal(selection().lit ?? []);
}

setUpTheme();
setUpPathForm((given) => {
  answer = given;
  selectAndReveal(answer?.paths.length ? "path 0" : null);
});
onChoice($("result"), selectAndReveal);
for (const kind of ["lsp", "session"]) {
  onChoice($(`${kind}s`), (key) => selectAndReveal(key === selected ? null : key));
  $(`${kind}-filter`).addEventListener("input", refresh);
}
$("details").addEventListener("click", ({ target }) => {
  const { action } = target.dataset;
  if (action === "close") select(null);
  else if (action) $("path").elements[action].value = target.value;
});
const search = $("find").elements.router;
search.addEventListener("input", () => search.setCustomValidity(""));
$("find").addEventListener("submit", (event) => {
  event.preventDefault();
  if (!network || !search.value.trim()) return;
  const router = findRouter(network, search.value);
  if (router) {
    select(`map ${router.id}`);
    map.goTo(router.id);
  } else {
    search.setCustomValidity("No router here has this name or address.");
    search.reportValidity();
  }
});
$("zoom-in").addEventListener("click", () => map.viewport.zoom(1.5));
$("zoom-out").addEventListener("click", () => map.viewport.zoom(1 / 1.5));
$("fit").addEventListener("click", () => map.fit());
addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
follow(update, showContact);
