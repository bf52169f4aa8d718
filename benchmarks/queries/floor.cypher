// The floor: each answer is one collected value, which the driver reads several times faster than a record for each
// row. Where the work names no order, the floor does not sort.

// name: OneNeuron
MATCH (n:Segment {bodyId: $bodyId})
RETURN [n.bodyId, n.type, n.instance, n.status, n.pre, n.post];

// name: TopOutputs
MATCH (:Segment {bodyId: $bodyId})-[c:ConnectsTo]->(m:Neuron)
WITH c.weight AS weight, m WHERE weight >= 1
WITH weight, m ORDER BY weight DESC, m.bodyId LIMIT 100
RETURN collect([weight, m.bodyId, m.type]);

// name: NestedOutputs
MATCH (:Segment {bodyId: $bodyId})-[c:ConnectsTo]->(m:Neuron)
WITH c.weight AS weight, m WHERE weight >= 1
WITH weight, m ORDER BY weight DESC, m.bodyId LIMIT 20
RETURN collect([weight, m.bodyId, m.type, COLLECT {
  MATCH (m)-[d:ConnectsTo]->(o:Neuron)
  WITH d.weight AS onward, o WHERE onward >= 1
  WITH onward, o ORDER BY onward DESC, o.bodyId LIMIT 20
  RETURN [onward, o.bodyId, o.type]
}]);

// name: HubInputs
MATCH (:Segment {bodyId: $hub})<-[c:ConnectsTo]-(m:Neuron) WHERE c.weight >= 1
RETURN collect([c.weight, m.bodyId, m.type]);

// name: Synapses
MATCH (:Segment {bodyId: $bodyId})-[:Contains]->()-[:Contains]->(s)
WITH DISTINCT s
WITH s, s.location AS place
RETURN collect([s.type, s.confidence, place.x, place.y, place.z]);

// name: TracedWeight
MATCH (:Segment {bodyId: $bodyId})-[c:ConnectsTo]->(m:Neuron) WHERE m.status = 'Traced'
RETURN sum(c.weight);

// Not a floor, but what a user of Cypher writes. Neo4j applies both all() tests as it expands.
// name: Paths
MATCH path = (:Segment {bodyId: $bodyId})-[:ConnectsTo*1..3]->(:Segment {bodyId: $other})
WHERE all(c IN relationships(path) WHERE c.weight >= 5) AND all(n IN nodes(path) WHERE n:Neuron)
WITH [n IN nodes(path) | n.bodyId] AS ids, [c IN relationships(path) | c.weight] AS weights
WHERE all(i IN range(1, size(ids) - 1) WHERE NOT ids[i] IN ids[..i])
WITH ids, reduce(least = weights[0], w IN weights | CASE WHEN w < least THEN w ELSE least END) AS weakest
ORDER BY size(ids), weakest DESC, ids
RETURN [true, count(*), collect([weakest, ids])[..1000]];

// roiInfo is JSON text that leaves out counts of zero.
// name: ProjectingNeurons
MATCH (n:Neuron) WHERE n[$roi] AND n[$otherRoi]
WITH [name IN [$roi, $otherRoi] | split(split(n.roiInfo, '"' + name + '":')[1], '}')[0]] AS counts
WHERE counts[0] CONTAINS '"post"' AND counts[1] CONTAINS '"pre"'
RETURN count(*);

// name: Reciprocal
MATCH (n:Segment {bodyId: $bodyId})-[c:ConnectsTo]->(m:Segment {bodyId: $partner})
OPTIONAL MATCH (m)-[back:ConnectsTo]->(n)
RETURN [c.weight, back.weight];

// name: OutputStatuses
MATCH (:Segment {bodyId: $bodyId})-[c:ConnectsTo]->(m) WHERE c.weight >= 1
WITH m.status AS status, count(*) AS partners, sum(c.weight) AS weight ORDER BY weight DESC, status
RETURN collect([status, partners, weight]);

// name: TypeRegex
MATCH (n:Neuron) WHERE n.type =~ $regex
RETURN count(*);
