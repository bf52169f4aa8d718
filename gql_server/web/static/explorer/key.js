// The visitor's API key, and the dialog that takes it. It lasts as long as the tab and never enters an address.

import { byId } from "./dom.js";

const STORED_AS = "connectome-gql key";

export const currentKey = () => sessionStorage.getItem(STORED_AS);

export function openKeyDialog() {
  byId("key-form").reset();
  byId("forget-key").hidden = !currentKey();
  byId("key-dialog").showModal();
}

export function watchKey(onChange) {
  const markButton = () => byId("open-key").classList.toggle("has-key", Boolean(currentKey()));

  function use(key) {
    if (key) sessionStorage.setItem(STORED_AS, key);
    else sessionStorage.removeItem(STORED_AS);
    byId("key-dialog").close();
    markButton();
    onChange();
  }

  byId("open-key").addEventListener("click", openKeyDialog);
  byId("close-key").addEventListener("click", () => byId("key-dialog").close());
  byId("forget-key").addEventListener("click", () => use(null));
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    use(byId("key").value.trim());
  });
  markButton();
}
