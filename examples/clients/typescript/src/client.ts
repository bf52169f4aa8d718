import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { relayStylePagination } from "@apollo/client/utilities";

import { TYPES_WITHOUT_ID } from "./without-id.js";

/** A client for the gateway at `url`. It uses nothing of Node's, so it works in a browser too. */
export function createClient(url: string, key?: string): ApolloClient {
  const persisted = new PersistedQueryLink({ sha256, useGETForHashedQueries: true });
  const http = new HttpLink({ uri: `${url}/graphql`, headers: key ? { Authorization: `Bearer ${key}` } : {} });
  // Keep the default key, `id`, which holds the snapshot's name. Keyed by bodyId, two versions would overwrite each other.
  const cache = new InMemoryCache({
    typePolicies: {
      // Such an object is known by its parent and its arguments. Unless merged, each answer would drop the last one's fields.
      ...Object.fromEntries(TYPES_WITHOUT_ID.map((name) => [name, { merge: true }])),
      // Name every argument but `first` and `after`: each combination is a list of its own.
      Snapshot: { fields: { neurons: relayStylePagination(["where", "orderBy"]) } },
    },
  });
  return new ApolloClient({ link: persisted.concat(http), cache });
}

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
