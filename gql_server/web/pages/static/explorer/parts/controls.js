// Form controls. Each calls `onChange` with its new value, as a string.

import { html } from "../dom.js";

const TYPING_PAUSE_MS = 180;

export const controls = (...fields) => html("div", { class: "controls" }, fields);

export const field = (label, control) => html("label", { class: "field" }, label, control);

/** An `onChange` that puts the value in the address, and then reloads the results. */
export const setting = (visit, name, results) => (value) => {
  visit.amend({ [name]: value });
  results.reload();
};

/** The value if it is among the keys of `options`, else the fallback. An address can hold anything. */
export function oneOf(options, value, fallback = Object.keys(options)[0]) {
  return Object.hasOwn(options, value) ? value : fallback;
}

/** `options` maps values to their labels. */
export function choice(label, options, current, onChange) {
  const items = Object.entries(options).map(([value, text]) =>
    html("option", { value, selected: value === current }, text),
  );
  return field(label, html("select", { onchange: (event) => onChange(event.target.value) }, items));
}

/** An input that reports once the visitor pauses, and is `aria-busy` until then. */
export function typedInput(attributes, onChange) {
  const input = html("input", { autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });
  let timer;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    input.ariaBusy = "true";
    timer = setTimeout(() => {
      input.ariaBusy = "false";
      if (input.validity.valid) onChange(input.value.trim());
    }, TYPING_PAUSE_MS);
  });
  return input;
}

const KINDS = { chemical: "Chemical", electrical: "Gap junctions" };

export const kindOf = (visit) => oneOf(KINDS, visit.params.kind).toUpperCase();

export function kindChoice(visit, onChange) {
  const isOffered = visit.snapshot.has("GAP_JUNCTIONS") || kindOf(visit) === "ELECTRICAL";
  return isOffered && choice("Connections", KINDS, visit.params.kind, onChange);
}
