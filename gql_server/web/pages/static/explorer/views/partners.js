// The part of the neuron view that shows its partners, as a diagram and as tables.

import { gql } from "../api.js";
import { partnerDiagram } from "../charts/partner-diagram.js";
import { fill, html } from "../dom.js";
import { count, nameOf, number, percent } from "../format.js";
import { card, columns, neuronLink } from "../parts/blocks.js";
import { kindChoice, kindOf, setting } from "../parts/controls.js";
import { empty, reloadable } from "../parts/states.js";
import { pagedTable } from "../parts/table.js";

const partnersQuery = (name, field, farEnd) => gql`
  query ${name}($snapshot: String!, $id: BodyId!, $kind: ConnectionKind!, $first: Int!, $after: String) {
    snapshot(name: $snapshot) {
      neuron(bodyId: $id) {
        partners: ${field}(where: { kind: $kind }, first: $first, after: $after) {
          totalCount
          totalWeight
          nodes {
            weight
            partner: ${farEnd} {
              bodyId
              instance
              type
            }
          }
          pageInfo {
            hasNextPage
            endCursor
          }
        }
      }
    }
  }
`;

const INPUTS = { title: "Inputs", tone: "input", query: partnersQuery("Inputs", "inputs", "source") };
const OUTPUTS = { title: "Outputs", tone: "output", query: partnersQuery("Outputs", "outputs", "target") };
// Every gap junction is among both the inputs and the outputs, so one list has them all.
const GAP_JUNCTIONS = {
  title: "Gap junctions",
  tone: "gap",
  query: partnersQuery("GapJunctions", "outputs", "target"),
};
const SIDES = { CHEMICAL: [INPUTS, OUTPUTS], ELECTRICAL: [GAP_JUNCTIONS] };
const [FIRST_PAGE, LATER_PAGES] = [10, 50];

async function loadSide(visit, neuron, kind, side) {
  async function pageAfter(after) {
    const first = after ? LATER_PAGES : FIRST_PAGE;
    const data = await visit.ask(side.query, { snapshot: visit.snapshot.name, id: neuron.bodyId, kind, first, after });
    return data.snapshot.neuron.partners;
  }
  return { ...side, page: await pageAfter(), pageAfter };
}

function tableCard(visit, { title, page, pageAfter }) {
  if (!page.totalCount) return card(title, null, empty(`No ${title.toLowerCase()}`));
  const partnerColumns = [
    { title: "Partner", class: "name", cell: ({ partner }) => neuronLink(visit, partner) },
    { title: "Type", class: "name muted", cell: ({ partner }) => partner.type },
    { title: "Weight", class: "number", cell: ({ weight }) => number(weight) },
    { title: "Share", class: "number muted", cell: ({ weight }) => percent(weight / page.totalWeight) },
  ];
  const totals = `${count(page.totalCount, "neuron")} · weight ${number(page.totalWeight)}`;
  return card(title, totals, pagedTable(partnerColumns, page, pageAfter));
}

export function partnersOf(visit, neuron) {
  const tables = html("div");
  let loading;

  const diagram = reloadable(async () => {
    const kind = kindOf(visit);
    const mine = (loading = Promise.all(SIDES[kind].map((side) => loadSide(visit, neuron, kind, side))));
    fill(tables);
    const sides = await mine;
    if (sides.every(({ page }) => !page.totalCount)) return empty("No connections of this kind with any neuron");
    if (mine === loading) fill(tables, columns(sides.map((side) => tableCard(visit, side))));
    const link = ({ partner, weight }) => ({ label: neuronLink(visit, partner), weight });
    return partnerDiagram(
      nameOf(neuron),
      sides.map(({ title, tone, page }) => ({ title, tone, links: page.nodes.map(link) })),
    );
  });

  const kinds = kindChoice(visit, setting(visit, "kind", diagram));
  return html("div", { class: "stack" }, card("Strongest partners", kinds, diagram.element), tables);
}
