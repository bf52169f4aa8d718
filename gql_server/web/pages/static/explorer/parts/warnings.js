// The gateway's warnings about a view's queries: each was answered, but is probably not what was meant.

import { fill, html } from "../dom.js";

function textOf({ message, nearNames = [] }) {
  const words = new Set(message.split(/[\s,"'`?]+|\.(?:\s|$)/));
  return nearNames.every((name) => words.has(name)) ? message : `${message} Near names: ${nearNames.join(", ")}.`;
}

/** `watch` takes the promise of an answer, and gives the answer. `clear` also disowns the answers still on their way. */
export function warningList() {
  const element = html("ul", { class: "warnings", "aria-label": "Warnings", "aria-live": "polite" });
  let texts = new Set();

  async function watch(asked) {
    const mine = texts;
    const answer = await asked;
    for (const warning of answer.extensions?.warnings ?? []) mine.add(textOf(warning));
    draw();
    return answer;
  }

  function clear() {
    texts = new Set();
    draw();
  }

  function draw() {
    fill(
      element,
      [...texts].map((text) => html("li", {}, text)),
    );
  }

  return { element, watch, clear };
}
