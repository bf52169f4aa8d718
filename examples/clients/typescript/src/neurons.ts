import type { ApolloClient } from "@apollo/client";

import { NeuronsDocument, type NeuronsQueryVariables, type NeuronSummaryFragment } from "./generated/operations.js";

/** Every matching neuron. The cache joins the pages, as it does for `fetchMore` in a component. */
export async function allNeurons(
  client: ApolloClient,
  variables: NeuronsQueryVariables,
): Promise<NeuronSummaryFragment[]> {
  const query = NeuronsDocument;
  const joined = () => client.readQuery({ query, variables })?.snapshot?.neurons;

  await client.query({ query, variables });
  for (let list = joined(); list?.pageInfo.hasNextPage; list = joined()) {
    const after = list.pageInfo.endCursor;
    // The cache ignores `after`, and would answer with the pages that it already has.
    await client.query({ query, variables: { ...variables, after }, fetchPolicy: "network-only" });
  }
  return joined()?.edges.map((edge) => edge.node) ?? [];
}
