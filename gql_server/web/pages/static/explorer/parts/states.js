// What stands in for content that is loading, empty or failed.

import { canSignIn, signIn } from "../account.js";
import { ApiError } from "../api.js";
import { fill, html } from "../dom.js";
import { openKeyDialog } from "../key.js";

const TITLES = {
  NOT_FOUND: "Not found",
  RATE_LIMITED: "Too many requests",
  TIMEOUT: "That took too long",
  UNAUTHENTICATED: "A valid key is needed",
  UNAVAILABLE: "This snapshot is unavailable",
  UNREACHABLE: "The gateway cannot be reached",
};

export function empty(title, ...advice) {
  return html("div", { class: "state" }, html("strong", {}, title), advice.length > 0 && html("p", {}, advice));
}

export function failure(error, retry) {
  if (!(error instanceof ApiError) && error.name !== "AbortError") reportError(error);
  const keyMayHelp = ["UNAUTHENTICATED", "NOT_FOUND"].includes(error.code);
  return html(
    "div",
    { class: "state failure", role: "alert" },
    html("strong", {}, TITLES[error.code] ?? "That did not work"),
    html("p", {}, error.message),
    html(
      "div",
      { class: "actions" },
      html("button", { onclick: retry }, "Try again"),
      keyMayHelp && canSignIn() && html("button", { onclick: signIn }, "Sign in"),
      keyMayHelp && html("button", { onclick: openKeyDialog }, "Enter a key"),
    ),
  );
}

/** An element that shows what `produce` gives. On `reload`, the old content stays, dimmed, and the last call wins. */
export function reloadable(produce) {
  const element = html("div", { class: "stack" }, html("div", { class: "state loading", role: "status" }, "Loading…"));
  let latest = 0;

  async function reload() {
    const turn = ++latest;
    element.ariaBusy = "true";
    const content = await produce().catch((error) => failure(error, reload));
    if (turn !== latest) return;
    fill(element, content);
    element.ariaBusy = "false";
  }

  reload();
  return { element, reload };
}

export const loaded = (produce) => reloadable(produce).element;
