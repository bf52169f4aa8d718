// Talks to /graphql. Its address is relative, so the page also works below a path prefix.

import { currentKey, keySignal } from "./key.js";

const ENDPOINT = "graphql";

export class ApiError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** The whole answer, errors and all, with the cache's verdict as `cache`. */
export async function send(query, variables, { signal, showCypher } = {}) {
  const headers = { "Content-Type": "application/json", Accept: "application/json" };
  if (currentKey()) headers.Authorization = `Bearer ${currentKey()}`;
  if (showCypher) headers["X-Show-Cypher"] = "true";
  signal = AbortSignal.any([keySignal(), signal].filter(Boolean));
  let response;
  try {
    response = await fetch(ENDPOINT, { method: "POST", headers, signal, body: JSON.stringify({ query, variables }) });
    return { ...(await response.json()), cache: response.headers.get("X-Cache") };
  } catch {
    const cause = response ? `The answer (status ${response.status}) was not from the gateway.` : "No answer came.";
    throw new ApiError("UNREACHABLE", `${cause} Check that the gateway is running.`);
  }
}

/** An answer's data. Any error is thrown, since a chart with a part missing would mislead. */
export function dataOf({ data, errors }) {
  if (errors) throw new ApiError(errors[0].extensions?.code, errors[0].message);
  return data;
}

export const ask = async (query, variables, options) => dataOf(await send(query, variables, options));

export function graphiqlAddress(query, variables) {
  return `${ENDPOINT}?${new URLSearchParams({ query, variables: JSON.stringify(variables, null, 2) })}`;
}

/** Tags a document, so that editors highlight it, and takes off the indent that it has in the source. */
export function gql(strings, ...values) {
  return String.raw({ raw: strings.map((text) => text.replaceAll("\n  ", "\n")) }, ...values).trim();
}
