// The tables of LSPs and of sessions.

import { $, choice, fill, html, redraw, row, table } from "./dom.js";
import { age, rate } from "./format.js";

const MAX_ROWS = 200;
const TONES = { up: "good", whole: "good", reported: "faint", down: "bad", broken: "bad" };

const hostOf = (peer) => peer.address.replace(/:\d+$/, "");
const stateMark = (state) => html("span", { class: `state ${TONES[state] ?? "warn"}` }, state);

/** This domain's own LSPs, and its parts of other domains' LSPs, in one form. */
export function lspEntries({ lsps, segments, peers }) {
  const domains = new Map(peers.map((peer) => [hostOf(peer), peer.domain]));
  const transit = (segment) => ({
    ...segment,
    key: `segment ${segment.id}`,
    name: `for ${domains.get(segment.peer) ?? segment.peer}`,
    state: segment.health === "whole" ? "up" : segment.health,
    setup: "transit",
  });
  return [...lsps.map((lsp) => ({ ...lsp, key: `lsp ${lsp.name}` })), ...segments.map(transit)];
}

export function showLsps(entries, network) {
  const name = (address) => network.nameOf(address) ?? "?";
  show("lsp", "No LSPs.", ["Name", "State", "From", "To", "Bandwidth", "Setup"], entries.map((lsp) => ({
    key: lsp.key,
    note: lsp.problem,
    cells: [lsp.name, lsp.state, name(lsp.from), name(lsp.to), lsp.bandwidth ? rate(lsp.bandwidth) : "", lsp.setup],
  })));
}

/** Peers come first, and one without a session is listed too. */
export function showSessions({ sessions, peers }, network) {
  const connected = new Set(sessions.map((session) => session.address));
  const missing = peers.filter((peer) => !connected.has(hostOf(peer)));
  const all = [...missing.map((peer) => ({ ...peer, role: "peer" })), ...sessions];
  all.sort((a, b) => (b.role === "peer") - (a.role === "peer") || a.address.localeCompare(b.address, "en", { numeric: true }));
  show("session", "No sessions.", ["With", "State", "Role", "Address", "Up for"], all.map((session) => {
    const router = network.routers.get(session.router);
    const id = session.domain ? network.cloudOf(session.domain)?.name : router?.id;
    const role = [session.role, session.certificate && "TLS", session.md5 && "MD5"].filter(Boolean).join(", ");
    const uptime = session.uptime == null ? "" : age(session.uptime);
    return {
      key: id && `map ${id}`,
      note: session.problem,
      cells: [session.domain ?? router?.label ?? session.address, session.state, role, session.address, uptime],
    };
  }));
}

function show(kind, ifNone, heads, entries) {
  const wanted = $(`${kind}-filter`).value.trim().toLowerCase();
  const matching = entries.filter(({ cells }) => cells.join(" ").toLowerCase().includes(wanted));
  const listed = matching.slice(0, MAX_ROWS), more = matching.length - listed.length;
  const remark = !entries.length ? ifNone : !listed.length ? "Nothing matches." : more > 0 && `${more} more: use the filter.`;
  fill($(`${kind}-count`), entries.length);
  redraw($(`${kind}s`), [listed, remark], () => [
    listed.length > 0 && table(heads, listed.map(({ key, note, cells: [name, state, ...rest] }) =>
      row([name, stateMark(state), ...rest], { ...(key && choice(key)), title: note }))),
    remark && html("p", { class: "faint" }, remark),
  ]);
}
