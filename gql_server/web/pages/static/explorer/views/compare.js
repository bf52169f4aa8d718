// Follows one neuron's connections across snapshots: the versions of a dataset, or animals of different ages.

import { inOrder, seriesOf } from "../catalog.js";
import { html } from "../dom.js";
import { heading } from "../parts/blocks.js";
import { choice, controls, kindChoice, oneOf, setting } from "../parts/controls.js";
import { neuronPicker } from "../parts/neuron-picker.js";
import { empty, reloadable } from "../parts/states.js";
import { comparedPartners } from "./compared-partners.js";

const MATCHES = { bodyId: "Body id", instance: "Name", type: "Type" };

function chosenSnapshots({ snapshot, snapshots, params }) {
  if (!params.across) return seriesOf(snapshot, snapshots).filter((each) => each.available);
  return snapshots.filter((each) => params.across.split(",").includes(each.name));
}

function snapshotBoxes(visit, onChange) {
  const chosen = chosenSnapshots(visit);
  const box = (snapshot) =>
    html(
      "label",
      { class: "chip" },
      html("input", { type: "checkbox", value: snapshot.name, checked: chosen.includes(snapshot) }),
      snapshot.name,
      !snapshot.available && " (unavailable)",
    );
  const boxes = html("fieldset", {}, html("legend", {}, "Snapshots"), visit.snapshots.map(box));
  boxes.addEventListener("change", () => {
    // An empty value would leave the address, and so bring back the default choice.
    onChange([...boxes.querySelectorAll(":checked")].map((input) => input.value).join(",") || ",");
  });
  return boxes;
}

export function compareView(visit) {
  const { params } = visit;
  const results = reloadable(async () => {
    const snapshots = inOrder(chosenSnapshots(visit));
    if (!params.id) return empty("Choose a neuron", "Type part of its name above.");
    if (snapshots.length < 2) return empty("Choose at least two snapshots");
    return comparedPartners(visit, snapshots, oneOf(MATCHES, params.by));
  });
  const change = (name) => setting(visit, name, results);
  visit.entitle("Compare");
  return [
    heading("Compare", "A neuron's connections across versions of a dataset, or across animals."),
    controls(
      neuronPicker(visit, "Neuron", params.id, change("id")),
      choice("Match by", MATCHES, params.by, change("by")),
      kindChoice(visit, change("kind")),
    ),
    snapshotBoxes(visit, change("across")),
    results.element,
  ];
}
