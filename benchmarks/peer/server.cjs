// @neo4j/graphql behind Node's own HTTP server. Each document is parsed and validated only once.
const http = require("node:http");
const { json } = require("node:stream/consumers");
const { Neo4jGraphQL } = require("@neo4j/graphql");
const { execute, parse, validate } = require("graphql");
const neo4j = require("neo4j-driver");

const { NEO4J_URI, NEO4J_USER, NEO4J_PASSWORD, NEO4J_DATABASE, DATASET } = process.env;

const typeDefs = `
  type Neuron @node(labels: ["${DATASET}_Neuron"]) {
    bodyId: BigInt!
    type: String
    instance: String
    status: String
    pre: Int
    post: Int
    inputs: [Neuron!]! @relationship(type: "ConnectsTo", direction: IN, properties: "ConnectsTo")
    outputs: [Neuron!]! @relationship(type: "ConnectsTo", direction: OUT, properties: "ConnectsTo")
  }

  type ConnectsTo @relationshipProperties {
    weight: Int!
  }
`;

async function main() {
  const driver = neo4j.driver(NEO4J_URI, neo4j.auth.basic(NEO4J_USER, NEO4J_PASSWORD), {
    notificationFilter: { minimumSeverityLevel: "OFF" },
    telemetryDisabled: true,
  });
  const schema = await new Neo4jGraphQL({ typeDefs, driver }).getSchema();
  const documents = new Map();

  function answer({ query, variables }) {
    if (!documents.has(query)) {
      const document = parse(query);
      const errors = validate(schema, document);
      if (errors.length) return { errors };
      documents.set(query, document);
    }
    const contextValue = { sessionConfig: { database: NEO4J_DATABASE } };
    return execute({ schema, document: documents.get(query), variableValues: variables, contextValue });
  }

  const server = http.createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = JSON.stringify(await answer(await json(request)));
    response.setHeader("content-type", "application/json");
    response.end(body);
  });
  server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/graphql`));
}

main();
