// The results of the compare view: a neuron's weight with each partner in each snapshot, as lines and as a table.

import { addressOf } from "../address.js";
import { gql } from "../api.js";
import { swatch, trendChart } from "../charts/trend.js";
import { html } from "../dom.js";
import { nameOf, number } from "../format.js";
import { card, columns } from "../parts/blocks.js";
import { kindOf } from "../parts/controls.js";
import { empty } from "../parts/states.js";
import { table } from "../parts/table.js";
import { noSuchBody } from "./neuron.js";

const SUBJECT = gql`
  query Subject($snapshot: String!, $id: BodyId!) {
    snapshot(name: $snapshot) {
      neuron(bodyId: $id) {
        bodyId
        instance
        type
      }
    }
  }
`;

const weightsQuery = (name, end) => gql`
  query ${name}($snapshots: [String!]!, $by: String!, $neuron: NeuronFilter, $kind: ConnectionKind!) {
    compare(snapshots: $snapshots, by: $by) {
      connections(${end}: $neuron, where: { kind: $kind }, first: 15) {
        totalCount
        nodes {
          source
          target
          weights
        }
      }
    }
  }
`;

const BODIES = gql`
  query Bodies($snapshots: [String!]!, $by: String!, $where: NeuronFilter) {
    compare(snapshots: $snapshots, by: $by) {
      neurons(where: $where, first: 31) {
        nodes {
          key
          neurons {
            bodyId
            instance
            type
          }
        }
      }
    }
  }
`;

const SIDES = {
  CHEMICAL: [
    { title: "Inputs", query: weightsQuery("Inputs", "target") },
    { title: "Outputs", query: weightsQuery("Outputs", "source") },
  ],
  ELECTRICAL: [{ title: "Gap junctions", query: weightsQuery("GapJunctions", "involving") }],
};

const withKeys = (by, keys) => (by === "bodyId" ? { bodyIds: keys } : { [by]: { in: keys } });

/** Each name without the start that they all share, and the animal's age if it is known. */
function shortLabels(snapshots) {
  const [stem] = snapshots[0].name.match(/^.*[_:]/) ?? [""];
  const cut = snapshots.every(({ name }) => name.startsWith(stem)) ? stem.length : 0;
  return snapshots.map(({ name, ageHours }) => ({
    name: name.slice(cut),
    age: ageHours === null ? "" : `${ageHours} h`,
  }));
}

/** `bodies` has, for each key, its neuron in each snapshot or null. */
function sideCard({ title, totalCount, partners }, key, by, snapshots, bodies) {
  if (!totalCount) return card(title, null, empty(`No ${title.toLowerCase()} in these snapshots`));
  const labels = shortLabels(snapshots);
  const chart = trendChart(
    labels,
    partners.map((partner) => partner.weights),
  );

  function partnerLink(partner, index) {
    const last = bodies.get(partner.key).findLastIndex(Boolean);
    const neuron = bodies.get(partner.key)[last];
    const href = addressOf("neuron", { snapshot: snapshots[last].name, id: neuron.bodyId });
    return [swatch(index), html("a", { href }, by === "bodyId" ? nameOf(neuron) : partner.key)];
  }

  const weightColumn = (label, index) => ({
    title: html("span", { title: snapshots[index].name }, label.name),
    class: "number even",
    cell(partner) {
      const weight = partner.weights[index];
      if (weight) return number(weight);
      const bothExist = bodies.get(key)?.[index] && bodies.get(partner.key)[index];
      return html("span", { class: "muted", title: !bothExist && "Not in this snapshot" }, bothExist ? "0" : "–");
    },
  });
  const weightColumns = [{ title: "Partner", class: "name", cell: partnerLink }, ...labels.map(weightColumn)];
  const note = partners.length < totalCount && `The strongest ${partners.length} of ${number(totalCount)} partners`;
  return card(title, note, chart.element, table(weightColumns, partners, chart.highlight));
}

export async function comparedPartners(visit, snapshots, by) {
  const { neuron } = (await visit.ask(SUBJECT, { snapshot: visit.snapshot.name, id: visit.params.id })).snapshot;
  if (!neuron) return noSuchBody(visit);
  const key = neuron[by];
  if (key === null) return empty(`${nameOf(neuron)} has nothing to match by`, "Match by body id instead.");
  const [lineup, kind] = [{ snapshots: snapshots.map((each) => each.name), by }, kindOf(visit)];

  async function loadSide({ title, query }) {
    const { connections } = (await visit.ask(query, { ...lineup, neuron: withKeys(by, [key]), kind })).compare;
    const partner = ({ source, target, weights }) => ({ key: source === key ? target : source, weights });
    return { title, totalCount: connections.totalCount, partners: connections.nodes.map(partner) };
  }

  const sides = await Promise.all(SIDES[kind].map(loadSide));
  const keys = [key, ...sides.flatMap((side) => side.partners.map((partner) => partner.key))];
  const { neurons } = (await visit.ask(BODIES, { ...lineup, where: withKeys(by, [...new Set(keys)]) })).compare;
  const bodies = new Map(neurons.nodes.map((each) => [each.key, each.neurons]));
  return columns(sides.map((side) => sideCard(side, key, by, snapshots, bodies)));
}
