// A line for each partner across snapshots. Places are percentages, so the chart fits any width.

import { html, svg } from "../dom.js";
import { roughly } from "../format.js";

const COLOURS = 6; // As in charts.css. Later lines are grey.
const [TOP, BOTTOM, HEIGHT] = [12, 192, 232];
const [LEFT_PERCENT, RIGHT_PERCENT] = [12, 94];
const LONGEST_LABELS = 44; // Characters that fit along the axis of a phone.

const toneOf = (index) => (index < COLOURS ? `series-${index}` : "series-rest");

export const swatch = (index) => html("span", { class: `key ${toneOf(index)}` });

/** Whole, round values from 0 to at least `most`. */
function ticksUpTo(most) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(most / 5)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => 5 * each >= most);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
}

/** `labels` are { name, age }, and each of `series` has a value for each label. */
export function trendChart(labels, series) {
  const ticks = ticksUpTo(Math.max(1, ...series.flat()));
  const x = (index) => `${LEFT_PERCENT + ((RIGHT_PERCENT - LEFT_PERCENT) * index) / (labels.length - 1)}%`;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * value) / ticks.at(-1);
  const room = Math.max(3, Math.floor(LONGEST_LABELS / labels.length));

  const rule = (value) => [
    svg("line", { class: "rule", x1: "8%", x2: "100%", y1: y(value), y2: y(value) }),
    svg("text", { class: "tick", x: "6.5%", y: y(value) }, roughly(value)),
  ];
  const label = ({ name, age }, index) => [
    svg("text", { x: x(index), y: BOTTOM + 18 }, name.length > room ? `…${name.slice(1 - room)}` : name),
    svg("text", { x: x(index), y: BOTTOM + 33 }, age),
  ];
  const point = (value, index, values) => [
    index > 0 && svg("line", { x1: x(index - 1), y1: y(values[index - 1]), x2: x(index), y2: y(value) }),
    svg("circle", { cx: x(index), cy: y(value), r: 3 }),
  ];
  const lines = series.map((values, index) => svg("g", { class: toneOf(index) }, values.map(point)));
  const attributes = { class: "trend", height: HEIGHT, role: "img", "aria-label": "The weights in the table below" };
  return {
    element: svg("svg", attributes, ticks.map(rule), labels.map(label), lines.toReversed()),
    highlight: (chosen) => lines.forEach((line, index) => line.classList.toggle("lit", index === chosen)),
  };
}
