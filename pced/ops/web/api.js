// Calls the daemon, and asks for its token when it wants one.

import { $ } from "./dom.js";

const PATIENCE = { GET: 15_000, POST: 120_000 };
let asking = null;

function askForToken() {
  const dialog = $("login"), field = dialog.querySelector("input");
  asking ??= new Promise((resolve) => {
    $("login-problem").hidden = !sessionStorage.getItem("token");
    dialog.addEventListener("close", () => {
      // A header holds bytes, not characters.
      sessionStorage.setItem("token", String.fromCharCode(...new TextEncoder().encode(field.value.trim())));
      field.value = "";
      asking = null;
      resolve();
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

async function call(method, route, headers, body) {
  for (;;) {
    const token = sessionStorage.getItem("token");
    const response = await fetch(`api/v1/${route}`, {
      method,
      body,
      headers: token ? { ...headers, Authorization: `Bearer ${token}` } : headers,
      cache: "no-store",
      signal: AbortSignal.timeout(PATIENCE[method]),
    }).catch(() => { throw new Error("the daemon does not answer"); });
    if (response.ok || response.status === 304) return response;
    const refusal = await response.json().catch(() => ({}));
    if (response.status !== 401) throw new Error(refusal.error ?? `the daemon answers ${response.status}`);
    if (token === sessionStorage.getItem("token")) await askForToken();
  }
}

const last = new Map();

/** Gives the very same object for as long as the answer stays the same. */
export async function get(route) {
  const before = last.get(route);
  const response = await call("GET", route, before?.tag ? { "If-None-Match": before.tag } : {});
  const text = await response.text();
  if (response.status === 304) return before.value;
  const value = text === before?.text ? before.value : JSON.parse(text);
  last.set(route, { text, value, tag: response.headers.get("ETag") });
  return value;
}

export async function post(route, body) {
  return (await call("POST", route, { "Content-Type": "application/json" }, JSON.stringify(body))).json();
}
