// The front page: a card for each dataset.

import { addressOf } from "../address.js";
import { html } from "../dom.js";
import { badge, heading } from "../parts/blocks.js";
import { empty } from "../parts/states.js";

const FEATURES = { SYNAPSES: "Synapses", ROIS: "Regions", SKELETONS: "Skeletons", GAP_JUNCTIONS: "Gap junctions" };

const syntheticBadge = (snapshot) => snapshot.isSynthetic && badge("Synthetic", "warning");

/** Heads every view of a snapshot, so that its credit, or the fact that it is made up, is always in sight. */
export function snapshotNote(snapshot) {
  return html("p", { class: "snapshot-note muted" }, syntheticBadge(snapshot), snapshot.description);
}

function datasetCard(versions) {
  const [newest] = versions;
  const link = (snapshot, ...text) => html("a", { href: addressOf("search", { snapshot: snapshot.name }) }, text);
  const versionLink = (each) => link(each, each.version, !each.available && " (unavailable)");
  return html(
    "article",
    { class: "card dataset" },
    html("header", {}, html("h2", {}, link(newest, newest.dataset)), syntheticBadge(newest)),
    html("p", { class: "muted" }, newest.description),
    html(
      "div",
      { class: "badges" },
      !newest.available && badge("Unavailable", "danger"),
      newest.ageHours !== null && badge(`Age ${newest.ageHours} h`),
      Object.entries(FEATURES).map(([feature, label]) => newest.has(feature) && badge(label)),
    ),
    newest.version && html("div", { class: "versions" }, "Versions", versions.map(versionLink)),
  );
}

export function datasetsView(snapshots) {
  const datasets = [...Map.groupBy(snapshots, (each) => each.dataset).values()];
  return [
    heading(
      "Explore a connectome",
      "Find a neuron, see who it talks to, and follow its wiring across versions and ages.",
    ),
    datasets.length
      ? html("div", { class: "datasets" }, datasets.map(datasetCard))
      : empty("No datasets to show", "Import one with connectome-gql import, or enter a key to see private ones."),
  ];
}
