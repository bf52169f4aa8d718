// Draws the view that the address names, and again whenever the address or the key changes.

import { collectToken, showAccount, watchAccount } from "./account.js";
import { addressOf, amendAddress, readAddress } from "./address.js";
import { dataOf } from "./api.js";
import { findSnapshot, forgetSnapshots, listSnapshots, readSnapshots } from "./catalog.js";
import { fill, html } from "./dom.js";
import { watchKey } from "./key.js";
import { showChooser, showTabs, watchChooser } from "./masthead.js";
import { queryPanel } from "./parts/query-panel.js";
import { empty, loaded } from "./parts/states.js";
import { warningList } from "./parts/warnings.js";
import { compareView } from "./views/compare.js";
import { datasetsView, snapshotNote } from "./views/datasets.js";
import { neuronView } from "./views/neuron.js";
import { pathsView } from "./views/paths.js";
import { regionsView } from "./views/regions.js";
import { searchView } from "./views/search.js";

const VIEWS = { search: searchView, neuron: neuronView, paths: pathsView, regions: regionsView, compare: compareView };

const main = document.querySelector("main");
let leaving = new AbortController();

/** All that a view is given. Once the visitor has left, its requests are dropped and it changes nothing. */
function visitOf(snapshot, snapshots, params, { panel, warnings, signal }) {
  return {
    snapshot,
    snapshots,
    params,
    signal,
    ask: async (query, variables) => dataOf(await warnings.watch(panel.send(query, variables))),
    link: (view, more) => addressOf(view, { snapshot: snapshot.name, ...more }),
    amend(changes) {
      if (signal.aborted) return;
      Object.assign(params, changes);
      amendAddress(changes);
      showTabs();
      warnings.clear();
    },
    entitle(title) {
      if (!signal.aborted) document.title = `${title} · ${snapshot.name}`;
    },
  };
}

async function draw({ view, params }, page) {
  const { panel, warnings, signal } = page;
  const snapshots = await (view ? listSnapshots() : readSnapshots(panel.send));
  signal.throwIfAborted();
  showChooser(
    snapshots,
    snapshots.find((each) => each.name === params.snapshot),
  );
  if (!view) return datasetsView(snapshots);
  if (!Object.hasOwn(VIEWS, view) || !params.snapshot) {
    return empty("There is no such page", html("a", { href: addressOf("") }, "See the datasets"));
  }
  const snapshot = await findSnapshot(params.snapshot);
  signal.throwIfAborted();
  showChooser(snapshots, snapshot);
  return [snapshotNote(snapshot), warnings.element, await VIEWS[view](visitOf(snapshot, snapshots, params, page))];
}

function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const panel = queryPanel(signal);
  document.title = "connectome-gql";
  showTabs();
  fill(
    main,
    loaded(() => draw(readAddress(), { panel, warnings: warningList(), signal })),
    panel.element,
  );
}

await collectToken();
addEventListener("hashchange", () => {
  show();
  scrollTo(0, 0);
  // Arrow keys change a closed <select> at each press, so it has to keep the focus.
  if (!document.activeElement.matches("select")) main.focus({ preventScroll: true });
});
watchChooser();
const forgetKey = watchKey(() => {
  showAccount();
  forgetSnapshots();
  showChooser([]);
  show();
});
watchAccount(forgetKey);
show();
