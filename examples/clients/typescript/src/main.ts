// Lists the neurons whose type differs between two snapshots: npm start -- OLD NEW

import { createClient } from "./client.js";
import { allNeurons } from "./neurons.js";

const [older = "synthetic-fly:v1.0", newer = "synthetic-fly:v1.1"] = process.argv.slice(2);
const client = createClient(process.env.GATEWAY_URL ?? "http://127.0.0.1:8000", process.env.GATEWAY_KEY);

try {
  const [before, after] = await Promise.all([
    allNeurons(client, { snapshot: older, first: 100 }),
    allNeurons(client, { snapshot: newer, first: 100 }),
  ]);
  const oldTypes = new Map(before.map((neuron) => [neuron.bodyId, neuron.type]));
  for (const { bodyId, type } of after) {
    if (oldTypes.has(bodyId) && oldTypes.get(bodyId) !== type) {
      console.log(`${bodyId}: ${oldTypes.get(bodyId)} -> ${type}`);
    }
  }
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
