// The visitor's API key, and the dialog that takes it. It lasts as long as the tab and never enters an address.

import { byId } from "./dom.js";

const STORED_AS = "connectome-gql key";

export const currentKey = () => sessionStorage.getItem(STORED_AS);
export const keepKey = (key) => sessionStorage.setItem(STORED_AS, key);

let keyInUse = new AbortController();

/** Aborts once the key is changed or forgotten, so that nothing asked with it arrives afterwards. */
export const keySignal = () => keyInUse.signal;

export function openKeyDialog() {
  byId("key-form").reset();
  byId("forget-key").hidden = !currentKey();
  byId("key-dialog").showModal();
}

/** Gives the function that forgets the key. */
export function watchKey(onChange) {
  const markButton = () => byId("open-key").classList.toggle("has-key", Boolean(currentKey()));

  let drawnWith = currentKey();

  function changed() {
    drawnWith = currentKey();
    keyInUse.abort();
    keyInUse = new AbortController();
    markButton();
    onChange();
  }

  function use(key) {
    if (key) keepKey(key);
    else sessionStorage.removeItem(STORED_AS);
    byId("key-dialog").close();
    changed();
  }

  // Back can restore this page as it was left, though a later page of the tab has since forgotten the key.
  addEventListener("pageshow", () => drawnWith !== currentKey() && changed());
  byId("open-key").addEventListener("click", openKeyDialog);
  byId("close-key").addEventListener("click", () => byId("key-dialog").close());
  byId("forget-key").addEventListener("click", () => use(null));
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    use(byId("key").value.trim());
  });
  markButton();
  return () => use(null);
}
