// Draws paths as one network, each link as thick as its weight.

import { html, svg } from "../dom.js";
import { nameOf } from "../format.js";
import { layOutPaths } from "./path-layout.js";

const [BOX_HEIGHT, BOX_PADDING, LETTER_WIDTH] = [28, 20, 7.5];
const [ROW, MARGIN, LEAST_GAP] = [38, 4, 22];
const [WIDEST, PAGE_MARGINS] = [1120, 76];
const THICKEST = 9;
const LONGEST_NAME = 14;

function shortName(neuron) {
  const name = nameOf(neuron);
  return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
}

/** `highlight(index)` picks out one path, and `highlight(null)` none. */
export function pathDiagram(paths, addressOfNeuron) {
  const { columns, links } = layOutPaths(paths);
  const last = columns.length - 1;
  const named = columns.flat().filter((stop) => stop.neuron);
  const boxWidth = BOX_PADDING + LETTER_WIDTH * Math.max(...named.map((stop) => shortName(stop.neuron).length));
  const room = Math.min(WIDEST, innerWidth - PAGE_MARGINS);
  const step = Math.max(boxWidth + LEAST_GAP, (room - boxWidth) / Math.max(last, 2));
  const width = last * step + boxWidth + 2 * MARGIN;
  const height = ROW * (Math.max(...columns.map((stops) => stops.length)) + 0.5);
  const left = (stop) => MARGIN + stop.column * step;
  const middle = (stop) => height / 2 + stop.row * ROW;
  const heaviest = Math.max(...links.map((link) => link.weight));

  function curve({ from, to, weight }) {
    const [start, end] = [left(from) + boxWidth, left(to)];
    const bend = (start + end) / 2;
    const d = `M${start} ${middle(from)}C${bend} ${middle(from)} ${bend} ${middle(to)} ${end} ${middle(to)}`;
    return svg(
      "path",
      { d: to.neuron ? d : `${d}h${boxWidth}`, "stroke-width": 1 + ((THICKEST - 1) * weight) / heaviest },
      svg("title", {}, `Weight ${weight}`),
    );
  }

  function box(stop) {
    const size = { width: boxWidth, height: BOX_HEIGHT, rx: BOX_HEIGHT / 2 };
    return svg(
      "a",
      { href: addressOfNeuron(stop.neuron), class: { 0: "input", [last]: "output" }[stop.column] },
      svg("title", {}, nameOf(stop.neuron)),
      svg("rect", { x: left(stop), y: middle(stop) - BOX_HEIGHT / 2, ...size }),
      svg("text", { x: left(stop) + boxWidth / 2, y: middle(stop) }, shortName(stop.neuron)),
    );
  }

  const curves = links.map(curve);
  const boxes = named.map(box);
  const drawing = svg("svg", { class: "path-diagram", viewBox: `0 0 ${width} ${height}`, width }, curves, boxes);
  return {
    element: html("div", { class: "scroller" }, drawing),
    highlight: (path) => links.forEach((link, index) => curves[index].classList.toggle("lit", link.paths.has(path))),
  };
}
