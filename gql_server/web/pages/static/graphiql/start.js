"use strict";

const examples = JSON.parse(document.getElementById("examples").textContent);
const link = new URLSearchParams(location.search);
const linked = link.has("query") ? [{ query: link.get("query"), variables: link.get("variables") }] : [];

// Saved tabs would hide a linked query, so such a visit neither reads nor overwrites them.
const noStorage = { getItem: () => null, setItem() {}, removeItem() {}, clear() {}, length: 0 };

removeStoredHeaders();

const editor = React.createElement(GraphiQL, {
  fetcher: GraphiQL.createFetcher({ url: location.pathname, enableIncrementalDelivery: false }),
  defaultTabs: [...linked, ...examples],
  variables: linked[0]?.variables ?? undefined, // GraphiQL ignores those of its first tab.
  storage: linked.length ? noStorage : storageWithoutHeaders,
  shouldPersistHeaders: false, // This also hides the setting that offers to save them.
});
ReactDOM.render(editor, document.getElementById("graphiql"));
