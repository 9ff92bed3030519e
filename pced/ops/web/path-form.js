// The form that asks for a path. Its fields are named as the API's keys.

import { post } from "./api.js";
import { $, fill, html } from "./dom.js";
import { answerView } from "./path-result.js";

function queryOf(form) {
  const given = [...new FormData(form)].map(([key, text]) => [key, text.trim()]).filter(([, text]) => text);
  const items = (text) => text.split(",").map((item) => item.trim()).filter(Boolean);
  return Object.fromEntries(given.map(([key, text]) => [key, "list" in form.elements[key].dataset ? items(text) : text]));
}

/** `onAnswer` gets the API's answer, or null when the last one no longer holds. */
export function setUpPathForm(onAnswer) {
  const form = $("path");
  let latest = 0; // a slow answer must not replace that to a later question

  function show(view, answer = null) {
    fill($("result"), view);
    onAnswer(answer);
  }
  form.addEventListener("reset", () => {
    latest++;
    show(null);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const mine = ++latest;
    show(html("p", { class: "faint" }, "Computing…"));
    try {
      const answer = await post("paths", queryOf(form));
      if (mine === latest) show(answerView(answer), answer);
    } catch (error) {
      const lines = error.message.split("\n").map((line) => html("div", {}, line));
      if (mine === latest) show(html("div", { class: "problem bad", role: "alert" }, lines));
    }
    if (mine === latest) $("result").firstChild.scrollIntoView({ block: "nearest" });
  });
}
