// Arranges paths in columns, from the source on the left to the target on the right.

/**
 * Gives `columns` of stops { neuron, row }, and `links` { from, to, weight, paths }. Rows are counted from the middle.
 *
 * A neuron has a stop in each column where a path meets it, so that every link points right. A path that is shorter
 * than the longest crosses the columns that it skips at stops with no neuron, which keep it clear of the others.
 */
export function layOutPaths(paths) {
  const last = Math.max(...paths.map((path) => path.hops));
  const columns = Array.from({ length: last + 1 }, () => new Map());
  const links = new Map();

  function stopAt(column, key, neuron) {
    if (!columns[column].has(key)) columns[column].set(key, { key, neuron, column, neighbours: [] });
    return columns[column].get(key);
  }

  paths.forEach(({ hops, neurons, connections }, index) => {
    const stops = columns.map((_, column) => {
      if (column >= hops && column < last) return stopAt(column, `after ${hops} ${neurons.at(-2).bodyId}`, null);
      const neuron = neurons[Math.min(column, hops)];
      return stopAt(column, neuron.bodyId, neuron);
    });
    stops.slice(1).forEach((to, column) => {
      const [from, { weight }] = [stops[column], connections[Math.min(column, hops - 1)]];
      const key = `${column} ${from.key} ${to.key}`;
      if (!links.has(key)) links.set(key, { from, to, weight, paths: new Set() });
      links.get(key).paths.add(index);
      to.neighbours.push(from);
    });
  });

  // Putting each stop level with those that lead to it removes most crossings.
  const level = ({ neighbours }) => neighbours.reduce((sum, stop) => sum + stop.row, 0) / (neighbours.length || 1);
  const ordered = columns.map((column) => {
    const stops = [...column.values()].sort((a, b) => level(a) - level(b));
    stops.forEach((stop, index) => (stop.row = index - (stops.length - 1) / 2));
    return stops;
  });
  return { columns: ordered, links: [...links.values()] };
}
