// The bar at the top: the choice of dataset and version, and a tab for each view.

import { addressOf, readAddress } from "./address.js";
import { byId, fill, html } from "./dom.js";

const TABS = { search: "Neurons", paths: "Paths", regions: "Regions", compare: "Compare" };

/** The same neuron stays in view. Filters are dropped, as they may name what the other snapshot lacks. */
function switchTo(snapshot) {
  const { view, params } = readAddress();
  location.hash = addressOf(view || "search", { snapshot, id: params.id, to: params.to, q: params.q });
}

export function watchChooser() {
  byId("chooser").addEventListener("change", (event) => switchTo(event.target.value));
}

/** `current` is the snapshot in view, if there is one. */
export function showChooser(snapshots, current) {
  const known = !current || snapshots.some((each) => each.name === current.name) ? snapshots : [...snapshots, current];
  const datasets = Map.groupBy(known, (each) => each.dataset);
  const versions = datasets.get(current?.dataset) ?? [];
  const option = (snapshot, label, selected) => html("option", { value: snapshot.name, selected }, label);

  fill(
    byId("dataset"),
    !current && html("option", { selected: true, disabled: true }, "Choose a dataset"),
    [...datasets].map(([name, [newest]]) => option(newest, name, name === current?.dataset)),
  );
  fill(
    byId("version"),
    versions.map((each) => option(each, each.version, each.name === current.name)),
  );
  byId("version").hidden = !current?.version;
  byId("chooser").hidden = !known.length;
}

export function showTabs() {
  const { view, params } = readAddress();
  const tab = ([name, label]) => {
    const href = addressOf(name, { snapshot: params.snapshot, id: params.id });
    return html("a", { href, "aria-current": name === (view === "neuron" ? "search" : view) && "page" }, label);
  };
  fill(byId("tabs"), params.snapshot ? Object.entries(TABS).map(tab) : null);
}
