// A neuron's synapses by region: inputs to the left, outputs to the right, the busiest region first.

import { fill, html, svg } from "../dom.js";
import { number } from "../format.js";
import { table } from "../parts/table.js";

const FIRST_ROWS = 10;
const TITLES = { post: "Post (in)", pre: "Pre (out)", upstream: "Weight in", downstream: "Weight out" };

function bar(fraction) {
  return svg("svg", { "aria-hidden": "true" }, svg("rect", { width: `${100 * fraction}%`, height: "100%", rx: 2 }));
}

export function roiProfile(roiCounts) {
  // An edge list has no counts of synapses, and its summed weights stand in.
  const has = (side) => roiCounts.some((counts) => counts[side] !== null);
  const [inputs, outputs] = [has("post") ? "post" : "upstream", has("pre") ? "pre" : "downstream"];
  const rows = roiCounts
    .map((counts) => ({ roi: counts.roi, post: counts[inputs], pre: counts[outputs] }))
    .sort((a, b) => b.pre + b.post - (a.pre + a.post));
  const most = Math.max(1, ...rows.flatMap(({ pre, post }) => [pre, post]));
  const meter = (value, tone) =>
    value === null ? null : html("div", { class: `meter ${tone}` }, bar(value / most), html("span", {}, number(value)));
  const columns = [
    { title: "Region", class: "name", cell: ({ roi }) => roi?.name ?? html("span", { class: "muted" }, "Elsewhere") },
    { title: TITLES[inputs], class: "number half", cell: ({ post }) => meter(post, "input") },
    { title: TITLES[outputs], class: "half", cell: ({ pre }) => meter(pre, "output") },
  ];

  const element = html("div", { class: "roi-profile", tabindex: -1 });
  const showAll = () => fill(element, table(columns, rows)).focus({ preventScroll: true });
  const footer = html(
    "div",
    { class: "table-footer" },
    html("button", { onclick: showAll }, `Show all ${rows.length}`),
  );
  return fill(element, table(columns, rows.slice(0, FIRST_ROWS)), rows.length > FIRST_ROWS && footer);
}
