// Makes one client of the compiled example list neurons with each set of variables in turn.
// Prints the lists, the client's cache afterwards, and every request that it sent.

import { pathToFileURL } from "node:url";

const [compiled, listings] = process.argv.slice(2);
const { createClient } = await import(pathToFileURL(`${compiled}/client.js`));
const { allNeurons } = await import(pathToFileURL(`${compiled}/neurons.js`));

const requests = [];
const realFetch = globalThis.fetch;
globalThis.fetch = async (url, options) => {
  const response = await realFetch(url, options);
  const { errors = [] } = await response.clone().json();
  const sent = options.body ? JSON.parse(options.body) : Object.fromEntries(new URL(url).searchParams);
  requests.push({ method: options.method, hasQuery: "query" in sent, codes: errors.map((each) => each.extensions.code) });
  return response;
};

const client = createClient(process.env.GATEWAY_URL, process.env.GATEWAY_KEY);
const lists = [];
for (const variables of JSON.parse(listings)) {
  lists.push(await allNeurons(client, variables));
}
console.log(JSON.stringify({ lists, requests, cache: client.extract() }));
