// What the benchmark needs to know of a snapshot. Between them, these also bring it into Neo4j's page cache.

// name: Neurons
MATCH (n:Neuron)
WITH n ORDER BY n.bodyId
RETURN collect([n.bodyId, n.type, COLLECT { MATCH (n)-[:ConnectsTo]->(m) RETURN m.bodyId LIMIT 1 }[0]]);

// name: Rois
MATCH (meta:Meta {dataset: $dataset})
RETURN meta.primaryRois;

// name: Size
MATCH (n:Segment)
OPTIONAL MATCH (n)-[c:ConnectsTo]->()
WITH n, count(c.weight) AS outputs
RETURN [count(n), sum(outputs), avg(CASE WHEN n:Neuron THEN outputs END)];

// name: WithSynapses
MATCH (n:Neuron) WHERE EXISTS { (n)-[:Contains]->() }
WITH n, COUNT { (n)-[:Contains]->() } AS sets ORDER BY sets DESC, n.bodyId LIMIT 2
MATCH (n)-[:Contains]->()-[:Contains]->(s)
WITH n, sets, count(DISTINCT s) AS synapses ORDER BY sets DESC
RETURN collect([n.bodyId, synapses, COUNT { (n)<-[:ConnectsTo]-() }]);
