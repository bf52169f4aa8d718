// A combobox that finds a neuron by name, type or id. Its look-ups are not listed among the view's queries.

import { ask, gql } from "../api.js";
import { fill, html } from "../dom.js";
import { nameOf } from "../format.js";
import { field, typedInput } from "./controls.js";

const SUGGESTIONS = gql`
  query Suggestions($snapshot: String!, $where: NeuronFilter) {
    snapshot(name: $snapshot) {
      neurons(where: $where, orderBy: INSTANCE, first: 8) {
        nodes {
          bodyId
          instance
          type
        }
      }
    }
  }
`;

export function neuronPicker(visit, label, bodyId, onPick) {
  const id = `${label.toLowerCase()}-suggestions`;
  // A press on the list must not take the focus from the input, which would close the list before the click.
  const list = html("ul", { id, role: "listbox", "aria-label": "Matches", onmousedown: (e) => e.preventDefault() });
  const input = typedInput(
    { role: "combobox", placeholder: "Name, type or id", "aria-controls": id, "aria-autocomplete": "list" },
    suggest,
  );
  let [matches, active, pickedName] = [[], 0, bodyId ?? ""];

  async function find(where) {
    const data = await ask(SUGGESTIONS, { snapshot: visit.snapshot.name, where }, { signal: visit.signal });
    return data.snapshot.neurons.nodes;
  }

  /** A whole name comes first: a short one, such as M1, is part of many that sort before it. */
  async function bestMatches(search) {
    const found = await Promise.all([find({ instance: { in: [search, search.toUpperCase()] } }), find({ search })]);
    return [...new Map(found.flat().map((neuron) => [neuron.bodyId, neuron])).values()];
  }

  async function suggest(search) {
    const [found, message] = await bestMatches(search).then(
      (neurons) => [neurons, neurons.length ? null : "No neuron matches"],
      (error) => [[], error.message],
    );
    if (document.activeElement === input && input.value.trim() === search) offer(found, message);
  }

  function offer(neurons, message) {
    matches = neurons;
    const option = (neuron, index) =>
      html(
        "li",
        { id: `${id}-${index}`, role: "option", onclick: () => pick(neuron) },
        html("span", {}, nameOf(neuron)),
        html("span", { class: "muted id" }, neuron.bodyId),
      );
    fill(list, neurons.map(option), message && html("li", { class: "muted", role: "status" }, message));
    list.hidden = !list.children.length;
    input.ariaExpanded = String(!list.hidden);
    activate(0);
  }

  function activate(index) {
    active = index;
    matches.forEach((_, each) => (list.children[each].ariaSelected = String(each === index)));
    input.setAttribute("aria-activedescendant", matches.length ? list.children[index].id : "");
  }

  function close() {
    input.value = pickedName;
    offer([]);
  }

  function pick(neuron) {
    pickedName = nameOf(neuron);
    close();
    onPick(neuron.bodyId);
  }

  input.addEventListener("focus", () => input.select());
  input.addEventListener("input", () => offer([], "Searching…"));
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && matches.length) activate((active + step + matches.length) % matches.length);
    else if (event.key === "Enter" && matches.length) pick(matches[active]);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });

  async function replaceIdWithName() {
    const [neuron] = await find({ bodyIds: [bodyId] }).catch(() => []); // The view itself reports a bad id.
    if (!neuron || pickedName !== bodyId) return;
    pickedName = nameOf(neuron);
    if (input.value === bodyId) close();
  }

  close();
  if (bodyId) replaceIdWithName();
  return html("div", { class: "picker" }, field(label, input), list);
}
