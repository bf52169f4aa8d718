// Finds neurons by name, type or id, or by the regions that they join.

import { gql } from "../api.js";
import { html } from "../dom.js";
import { count, inPlaceOf, number } from "../format.js";
import { card, heading, neuronLink } from "../parts/blocks.js";
import { choice, controls, field, oneOf, setting, typedInput } from "../parts/controls.js";
import { empty, reloadable } from "../parts/states.js";
import { pagedTable } from "../parts/table.js";

const SEARCH = gql`
  query Search($snapshot: String!, $where: NeuronFilter, $orderBy: NeuronOrder!, $after: String) {
    snapshot(name: $snapshot) {
      neurons(where: $where, orderBy: $orderBy, first: 25, after: $after) {
        totalCount
        types: groups(by: "type", first: 16) {
          nodes {
            value
            count
          }
        }
        nodes {
          bodyId
          instance
          type
          status
          neurotransmitter
          pre
          post
          upstream
          downstream
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`;

const BY_NAME = { instance: "Name", type: "Type" };
const BY_COUNT = { post: "Most postsynapses", pre: "Most presynapses" };
const FILTERS = { type: "Type", input: "Receives in", output: "Sends in" };

function filterOf({ q, type, input, output }) {
  return {
    search: q || undefined,
    type: type ? { eq: type } : undefined,
    inputRois: input ? [input] : undefined,
    outputRois: output ? [output] : undefined,
  };
}

function neuronColumns(visit) {
  return [
    { title: "Neuron", cell: (neuron) => neuronLink(visit, neuron) },
    { title: "Type", cell: (neuron) => neuron.type },
    { title: "Body id", class: "id muted optional", cell: (neuron) => neuron.bodyId },
    { title: "Transmitter", class: "optional", cell: (neuron) => neuron.neurotransmitter },
    { title: "Status", class: "optional", cell: (neuron) => neuron.status },
    { title: "Post", class: "number", cell: (neuron) => number(neuron.post) },
    { title: "Pre", class: "number", cell: (neuron) => number(neuron.pre) },
    { title: "Input weight", class: "number", cell: (neuron) => inPlaceOf(neuron.post, neuron.upstream) },
    { title: "Output weight", class: "number", cell: (neuron) => inPlaceOf(neuron.pre, neuron.downstream) },
  ];
}

function typeList(visit, groups) {
  const item = ({ value, count }) =>
    html(
      "a",
      { href: visit.link("search", { ...visit.params, type: value }) },
      html("span", {}, value),
      html("span", { class: "muted" }, number(count)),
    );
  const named = groups.filter((group) => group.value);
  return named.length > 1 && card("Commonest types", null, html("div", { class: "facets" }, named.map(item)));
}

function filterChips(visit) {
  const chip = ([name, label]) => {
    const href = visit.link("search", { ...visit.params, [name]: null });
    return html("a", { class: "chip", href, title: "Remove this filter" }, `${label} ${visit.params[name]} ×`);
  };
  return Object.entries(FILTERS)
    .filter(([name]) => visit.params[name])
    .map(chip);
}

export function searchView(visit) {
  const { snapshot, params } = visit;
  const countsFirst = snapshot.has("SYNAPSES") || snapshot.has("ROIS");
  const orders = countsFirst ? { ...BY_COUNT, ...BY_NAME } : { ...BY_NAME, ...BY_COUNT };

  const results = reloadable(async () => {
    const orderBy = oneOf(orders, params.order).toUpperCase();
    const variables = { snapshot: snapshot.name, where: filterOf(params), orderBy };
    const pageAfter = async (after) => (await visit.ask(SEARCH, { ...variables, after })).snapshot.neurons;
    const page = await pageAfter();
    const list = page.totalCount
      ? pagedTable(neuronColumns(visit), page, pageAfter)
      : empty("No neuron matches", "Try part of a name or a type, or a whole body id.");
    const found = card(count(page.totalCount, "neuron"), filterChips(visit), list);
    return html("div", { class: "with-side" }, found, typeList(visit, page.types.nodes));
  });

  const change = (name) => setting(visit, name, results);
  const box = typedInput({ type: "search", placeholder: "Name, type or body id", value: params.q }, change("q"));
  visit.entitle("Neurons");
  return [
    heading("Neurons", "Choose one to see its partners and its anatomy."),
    controls(field("Search", box), choice("Order", orders, params.order, change("order"))),
    results.element,
  ];
}
