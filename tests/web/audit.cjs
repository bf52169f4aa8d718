// Runs the graphql-http audit against the URL given, and prints each result as JSON.
const { auditServer } = require("graphql-http");

auditServer({ url: process.argv[2] }).then((results) => {
  console.log(JSON.stringify(results.map(({ id, name, status, reason }) => ({ id, name, status, reason }))));
});
