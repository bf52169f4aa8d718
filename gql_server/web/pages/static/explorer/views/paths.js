// The paths from one neuron to another.

import { gql } from "../api.js";
import { pathDiagram } from "../charts/path-diagram.js";
import { html } from "../dom.js";
import { count, number } from "../format.js";
import { card, heading, neuronLink } from "../parts/blocks.js";
import { choice, controls, field, oneOf, setting, typedInput } from "../parts/controls.js";
import { neuronPicker } from "../parts/neuron-picker.js";
import { empty, reloadable } from "../parts/states.js";
import { table } from "../parts/table.js";

const pathsQuery = (search) => gql`
  query Paths($snapshot: String!, $source: BodyId!, $target: BodyId!, $maxHops: Int!, $minWeight: Int!) {
    snapshot(name: $snapshot) {
      found: ${search}(source: $source, target: $target, maxHops: $maxHops, minWeight: $minWeight, first: 15) {
        totalCount
        complete
        nodes {
          hops
          minWeight
          neurons {
            bodyId
            instance
            type
          }
          connections {
            weight
          }
        }
      }
    }
  }
`;

const LENGTHS = {
  shortest: "Fewest hops",
  "2-hops": "Up to 2 hops",
  "3-hops": "Up to 3 hops",
  "4-hops": "Up to 4 hops",
};
const DEFAULT_LENGTH = "3-hops";
const LONGEST_SHORTEST_PATH = 8;

function chain(visit, { neurons, connections }) {
  const arrow = (index) => html("span", { class: "hop muted" }, `${number(connections[index - 1].weight)} →`);
  const steps = neurons.map((neuron, index) => [index > 0 && arrow(index), neuronLink(visit, neuron)]);
  return html("div", { class: "chain" }, steps);
}

async function findPaths(visit) {
  const { id: source, to: target, length, minWeight } = visit.params;
  if (!source || !target) return empty("Choose two neurons", "Type part of a name in From and in To.");
  const hops = Number.parseInt(oneOf(LENGTHS, length, DEFAULT_LENGTH));
  const data = await visit.ask(pathsQuery(hops ? "paths" : "shortestPaths"), {
    snapshot: visit.snapshot.name,
    source,
    target,
    maxHops: hops || LONGEST_SHORTEST_PATH,
    minWeight: Number.parseInt(minWeight) || 1,
  });
  const { totalCount, complete, nodes: paths } = data.snapshot.found;
  if (!paths.length) {
    return complete
      ? empty("No path found", "Allow more hops, or weaker connections.")
      : empty("A limit stopped the search before it found a path", "Raise the least weight.");
  }

  const diagram = pathDiagram(paths, (neuron) => visit.link("neuron", { id: neuron.bodyId }));
  const pathColumns = [
    { title: "Path", class: "wide", cell: (path) => chain(visit, path) },
    { title: "Hops", class: "number optional", cell: (path) => path.hops },
    { title: "Weakest", class: "number", cell: (path) => number(path.minWeight) },
  ];
  const notes = [
    paths.length < totalCount && `The ${paths.length} shortest and strongest are shown.`,
    !complete && "A limit stopped the search, so there may be more.",
  ];
  const title = `${complete ? "" : "At least "}${count(totalCount, "path")}`;
  return card(title, notes.filter(Boolean).join(" "), diagram.element, table(pathColumns, paths, diagram.highlight));
}

export function pathsView(visit) {
  const { params } = visit;
  const results = reloadable(() => findPaths(visit));
  const change = (name) => setting(visit, name, results);
  visit.entitle("Paths");
  return [
    heading("Paths", "How one neuron reaches another through chemical synapses."),
    controls(
      neuronPicker(visit, "From", params.id, change("id")),
      neuronPicker(visit, "To", params.to, change("to")),
      choice("Length", LENGTHS, oneOf(LENGTHS, params.length, DEFAULT_LENGTH), change("length")),
      field("Least weight", typedInput({ type: "number", min: 1, value: params.minWeight ?? 1 }, change("minWeight"))),
    ),
    results.element,
  ];
}
