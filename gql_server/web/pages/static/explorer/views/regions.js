// How the brain's regions reach each other, as a heat map.

import { gql } from "../api.js";
import { heatMap } from "../charts/heat-map.js";
import { html } from "../dom.js";
import { count, number, roughly } from "../format.js";
import { card, heading } from "../parts/blocks.js";
import { choice, controls, oneOf, setting } from "../parts/controls.js";
import { empty, reloadable } from "../parts/states.js";
import { table } from "../parts/table.js";

const ROI_MATRIX = gql`
  query RoiMatrix($snapshot: String!) {
    snapshot(name: $snapshot) {
      roiConnectivity {
        rois {
          name
        }
        weights
        neuronCounts
      }
    }
  }
`;

const MEASURES = { weights: "Weight", neuronCounts: "Number of neurons" };
const LISTED_ROUTES = 15;

function matrixCards(visit, matrix, measure) {
  const names = matrix.rois.map((roi) => roi.name);
  const values = matrix[measure];
  const route = ([row, column]) => `${names[row]} → ${names[column]}`;
  const weight = ([row, column]) => roughly(matrix.weights[row][column]);
  const neurons = ([row, column]) => matrix.neuronCounts[row][column];
  const link = ([row, column], text) =>
    html("a", { href: visit.link("search", { input: names[row], output: names[column] }) }, text);

  const describe = (cell) => [
    html("strong", {}, route(cell)),
    ` weight ${weight(cell)} through `,
    link(cell, count(neurons(cell), "neuron")),
  ];
  const strongest = names
    .flatMap((_, row) => names.map((_, column) => [row, column]))
    .filter(([row, column]) => row !== column && values[row][column] > 0)
    .sort((a, b) => values[b[0]][b[1]] - values[a[0]][a[1]])
    .slice(0, LISTED_ROUTES);
  const routeColumns = [
    { title: "Route", class: "name", cell: (cell) => link(cell, route(cell)) },
    { title: "Weight", class: "number", cell: weight },
    { title: "Neurons", class: "number", cell: (cell) => number(neurons(cell)) },
  ];
  return html(
    "div",
    { class: "with-side routes" },
    card(count(names.length, "region"), "From each row's region to each column's", heatMap(names, values, describe)),
    strongest.length > 0 && card("Strongest routes", null, table(routeColumns, strongest)),
  );
}

export function regionsView(visit) {
  const { snapshot, params } = visit;
  const title = heading("Regions", "Where neurons receive their input, and where they send their output.");

  visit.entitle("Regions");
  if (!snapshot.has("ROIS")) {
    return [title, empty(`${snapshot.name} has no regions`, "Its source does not say where its synapses lie.")];
  }

  let matrix;
  const results = reloadable(async () => {
    matrix ??= (await visit.ask(ROI_MATRIX, { snapshot: snapshot.name })).snapshot.roiConnectivity;
    if (!matrix?.rois.length)
      return empty("There is no matrix to show", "It needs presynapses counted by primary ROI.");
    return matrixCards(visit, matrix, oneOf(MEASURES, params.measure));
  });
  const measures = choice("Colour by", MEASURES, params.measure, setting(visit, "measure", results));
  return [title, controls(measures), results.element];
}
