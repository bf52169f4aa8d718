"use strict";

// GraphiQL's lasting storage, without headers: they can hold an API key. Its own `shouldPersistHeaders` covers the
// editor and the tabs, but not the history or the favourites.

const HEADERS_KEY = "graphiql:headers";
const KEYS_WITH_HEADERS_INSIDE = ["graphiql:queries", "graphiql:favorites", "graphiql:tabState"];

const storedKeys = () => Object.keys(localStorage).filter((key) => key.startsWith("graphiql:"));

/** What may be stored of a value, or null. GraphiQL drops saved tabs that lack the property, so it is set to null. */
function withoutHeaders(key, value) {
  if (key === HEADERS_KEY) return null;
  if (!KEYS_WITH_HEADERS_INSIDE.includes(key)) return value;
  try {
    return JSON.stringify(JSON.parse(value), (name, part) => (name === "headers" ? null : part));
  } catch {
    return null;
  }
}

const storageWithoutHeaders = {
  getItem: (key) => localStorage.getItem(key),
  setItem(key, value) {
    const kept = withoutHeaders(key, value);
    if (kept === null) localStorage.removeItem(key);
    else localStorage.setItem(key, kept);
  },
  removeItem: (key) => localStorage.removeItem(key),
  clear: () => storedKeys().forEach((key) => localStorage.removeItem(key)),
  get length() {
    return storedKeys().length;
  },
};

function removeStoredHeaders() {
  for (const key of storedKeys()) storageWithoutHeaders.setItem(key, localStorage.getItem(key));
}
