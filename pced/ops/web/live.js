// Keeps asking the daemon for its state, while somebody is looking.

import { get } from "./api.js";

const ROUTES = ["ledger", "peers", "domains", "sessions", "lsps", "segments"];
const PAUSE = 1000;
const LONGEST_PAUSE = 15_000;
const THRIFT = 10; // a daemon that is slow to answer is asked less often

const visible = () => new Promise((resolve) =>
  document.hidden ? document.addEventListener("visibilitychange", resolve, { once: true }) : resolve());

export async function follow(onState, onProblem) {
  for (;;) {
    let pause = PAUSE;
    try {
      const ted = await get("ted"), began = performance.now(); // after any wait for the token
      const answers = await Promise.all(ROUTES.map(async (route) => [route, await get(route)]));
      pause = Math.min(Math.max(PAUSE, THRIFT * (performance.now() - began)), LONGEST_PAUSE);
      await onState({ ted, ...Object.fromEntries(answers) });
    } catch (error) {
      onProblem(error);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
    await visible();
  }
}
