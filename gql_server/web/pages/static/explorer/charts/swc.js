// Reads SWC text, whose lines are: id, type, x, y, z, radius, parent.

const SOMA = "1";

/** Nodes as { x, y, z, isSoma, parent }, where a root's parent is undefined. */
export function parseSwc(text) {
  const rows = text
    .split("\n")
    .filter((line) => line && !line.startsWith("#"))
    .map((line) => line.split(" "));
  const nodes = new Map(rows.map(([id, type, x, y, z]) => [id, { x: +x, y: +y, z: +z, isSoma: type === SOMA }]));
  for (const row of rows) nodes.get(row[0]).parent = nodes.get(row[6]);
  return [...nodes.values()];
}
