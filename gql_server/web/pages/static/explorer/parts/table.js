// Tables. A column is { title, cell(row, index), class }; one with no value in any row is left out.

import { fill, html } from "../dom.js";
import { number } from "../format.js";
import { failure } from "./states.js";

/** `highlight` is told the index of the row under the pointer or the focus, and then null. */
export function table(columns, rows, highlight) {
  const cells = columns.map((column) => ({ ...column, values: rows.map(column.cell) }));
  const shown = cells.filter((column) => column.values.some((value) => value !== null));

  function row(_, index) {
    const [enter, leave] = highlight ? [() => highlight(index), () => highlight(null)] : [];
    return html(
      "tr",
      { onpointerenter: enter, onfocusin: enter, onpointerleave: leave, onfocusout: leave },
      shown.map((column) => html("td", { class: column.class }, column.values[index])),
    );
  }

  const titles = shown.map((column) => html("th", { scope: "col", class: column.class }, column.title));
  const content = html("table", {}, html("thead", {}, html("tr", {}, titles)), html("tbody", {}, rows.map(row)));
  return html("div", { class: "scroller" }, content);
}

/** A table of one of the API's pages, with a button that adds the page that `pageAfter(cursor)` gives. */
export function pagedTable(columns, firstPage, pageAfter) {
  const element = html("div");
  const rows = [];

  function add({ nodes, pageInfo }) {
    rows.push(...nodes);
    const footer = html("div", { class: "table-footer" });
    const offer = () =>
      fill(
        footer,
        html("button", { onclick: more }, "Show more"),
        html("span", { class: "muted" }, `${number(rows.length)} of ${number(firstPage.totalCount)}`),
      );

    async function more() {
      const firstNew = rows.length;
      offer().querySelector("button").disabled = true;
      footer.ariaBusy = "true";
      try {
        add(await pageAfter(pageInfo.endCursor));
        element.querySelectorAll("tbody tr")[firstNew]?.querySelector("a")?.focus({ preventScroll: true });
      } catch (error) {
        fill(footer, failure(error, more));
      }
      footer.ariaBusy = "false";
    }

    fill(element, table(columns, rows), pageInfo.hasNextPage && offer());
  }

  add(firstPage);
  return element;
}
