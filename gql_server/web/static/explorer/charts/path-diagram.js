// Draws paths as one network, each link as thick as its weight.

import { html, svg } from "../dom.js";
import { nameOf } from "../format.js";
import { layOutPaths } from "./path-layout.js";

const BOX = { width: 124, height: 28 };
const [ROW, LEAST_STEP, PREFERRED_WIDTH, MARGIN] = [40, 184, 1120, 4];
const THICKEST = 9;
const LONGEST_NAME = 14;

/** `highlight(index)` picks out one path, and `highlight(null)` none. */
export function pathDiagram(paths, addressOfNeuron) {
  const { columns, links } = layOutPaths(paths);
  const last = columns.length - 1;
  const step = Math.max(LEAST_STEP, (PREFERRED_WIDTH - BOX.width) / Math.max(last, 2));
  const width = last * step + BOX.width + 2 * MARGIN;
  const height = ROW * (Math.max(...columns.map((stops) => stops.length)) + 0.5);
  const left = (stop) => MARGIN + stop.column * step;
  const middle = (stop) => height / 2 + stop.row * ROW;
  const heaviest = Math.max(...links.map((link) => link.weight));

  function curve({ from, to, weight }) {
    const [start, end] = [left(from) + BOX.width, left(to)];
    const bend = (start + end) / 2;
    const d = `M${start} ${middle(from)}C${bend} ${middle(from)} ${bend} ${middle(to)} ${end} ${middle(to)}`;
    return svg(
      "path",
      { d: to.neuron ? d : `${d}h${BOX.width}`, "stroke-width": 1 + ((THICKEST - 1) * weight) / heaviest },
      svg("title", {}, `Weight ${weight}`),
    );
  }

  function box(stop) {
    const name = nameOf(stop.neuron);
    const text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
    return svg(
      "a",
      { href: addressOfNeuron(stop.neuron), class: { 0: "input", [last]: "output" }[stop.column] },
      svg("title", {}, name),
      svg("rect", { x: left(stop), y: middle(stop) - BOX.height / 2, ...BOX, rx: BOX.height / 2 }),
      svg("text", { x: left(stop) + BOX.width / 2, y: middle(stop) }, text),
    );
  }

  const curves = links.map(curve);
  const boxes = columns
    .flat()
    .filter((stop) => stop.neuron)
    .map(box);
  const drawing = svg("svg", { class: "path-diagram", viewBox: `0 0 ${width} ${height}`, width }, curves, boxes);
  return {
    element: html("div", { class: "scroller" }, drawing),
    highlight: (path) => links.forEach((link, index) => curves[index].classList.toggle("lit", link.paths.has(path))),
  };
}
