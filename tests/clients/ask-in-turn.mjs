// Makes one client of the compiled example ask each query in turn. Prints the answers, and which needed the gateway.

import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const [compiled, ...queries] = process.argv.slice(2);
const { createClient } = await import(pathToFileURL(`${compiled}/client.js`));
const { parse } = createRequire(`${compiled}/client.js`)("graphql");

let wasSent;
const realFetch = globalThis.fetch;
globalThis.fetch = (...request) => ((wasSent = true), realFetch(...request));

const client = createClient(process.env.GATEWAY_URL, process.env.GATEWAY_KEY);
const turns = [];
for (const query of queries) {
  wasSent = false;
  const { data } = await client.query({ query: parse(query) });
  turns.push({ data, wasSent });
}
console.log(JSON.stringify(turns));
