// The questions of cns.graphql, as one would put them to Neo4j itself.

// name: Totals
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron) RETURN [count(c), sum(c.weight)];

// name: Strong
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron) WITH s, t, c.weight AS w WHERE w >= 100
WITH w, s.bodyId AS a, t.bodyId AS b ORDER BY w DESC, a, b
WITH collect([w, a, b]) AS rows RETURN [size(rows), rows[..25]];

// name: InOneRoi
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron) WHERE t[$roi] = true
WITH s, t, toInteger(split(split(split(split(c.roiInfo, '"' + $roi + '"')[1], '"post":')[1], '}')[0], ',')[0]) AS w
WHERE w >= 10
WITH w, s.bodyId AS a, t.bodyId AS b ORDER BY w DESC, a, b
WITH collect([w, a, b]) AS rows RETURN [size(rows), rows[..25]];

// name: ClassMatrix
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron)
WITH s.superclass AS a, t.superclass AS b, sum(c.weight) AS w ORDER BY w DESC, a, b
WITH collect([a, b, w]) AS rows RETURN [size(rows), rows[..25]];

// name: TypeMatrix
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron)
WITH s.type AS a, t.type AS b, sum(c.weight) AS w ORDER BY w DESC, a, b
WITH collect([a, b, w]) AS rows RETURN [size(rows), rows[..25]];

// name: TargetsOfType
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron) WHERE s.type = $type
WITH s.type AS a, t.type AS b, sum(c.weight) AS w ORDER BY w DESC, a, b
WITH collect([a, b, w]) AS rows RETURN [size(rows), rows[..25]];

// name: ClassOntoClass
MATCH (s:Neuron)-[c:ConnectsTo]->(t:Neuron) WHERE s.superclass = $sourceClass AND t.superclass = $targetClass
WITH s.type AS a, t.type AS b, sum(c.weight) AS w ORDER BY w DESC, a, b
WITH collect([a, b, w]) AS rows RETURN [size(rows), rows[..25]];

// Neo4j applies both all() tests as it expands.
// name: Routes
MATCH path = (:Neuron {type: $sourceType})-[:ConnectsTo*1..3]->(:Neuron {type: $targetType})
WHERE all(c IN relationships(path) WHERE c.weight >= 5) AND all(n IN nodes(path) WHERE n:Neuron)
WITH nodes(path) AS bodies, relationships(path) AS hops
WHERE all(i IN range(1, size(bodies) - 1) WHERE NOT bodies[i] IN bodies[..i])
WITH [n IN bodies | n.type] AS types, count(*) AS paths,
  sum(reduce(share = 1.0, c IN hops | share * c.weight / endNode(c).upstream)) AS influence
ORDER BY size(types), influence DESC
RETURN [true, sum(paths), collect([types, paths, influence])[..25]];
