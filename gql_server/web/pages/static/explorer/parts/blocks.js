// The small pieces of markup that views share.

import { html } from "../dom.js";
import { nameOf } from "../format.js";

export function heading(title, lead) {
  return html("header", { class: "heading" }, html("h1", {}, title), html("p", { class: "muted" }, lead));
}

export function card(title, note, ...content) {
  return html(
    "section",
    { class: "card", "aria-label": title },
    html("header", {}, html("h2", {}, title), note && html("div", { class: "muted" }, note)),
    content,
  );
}

export const columns = (...cards) => html("div", { class: "columns" }, cards);

export const badge = (text, tone = "") => html("span", { class: `badge ${tone}` }, text);

export function neuronLink(visit, neuron) {
  return html("a", { href: visit.link("neuron", { id: neuron.bodyId }), title: neuron.bodyId }, nameOf(neuron));
}
