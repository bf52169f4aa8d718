// One neuron: its facts, partners, regions and skeleton.

import { gql } from "../api.js";
import { roiProfile } from "../charts/roi-profile.js";
import { skeletonViewer } from "../charts/skeleton.js";
import { html } from "../dom.js";
import { count, inPlaceOf, nameOf, number } from "../format.js";
import { badge, card } from "../parts/blocks.js";
import { empty, loaded } from "../parts/states.js";
import { partnersOf } from "./partners.js";

const NEURON = gql`
  query Neuron($snapshot: String!, $id: BodyId!) {
    snapshot(name: $snapshot) {
      neuron(bodyId: $id) {
        bodyId
        isNeuron
        instance
        type
        status
        neurotransmitter
        pre
        post
        upstream
        downstream
        roiCounts {
          roi {
            name
          }
          pre
          post
          upstream
          downstream
        }
      }
    }
  }
`;

const SKELETON = gql`
  query Skeleton($snapshot: String!, $id: BodyId!, $withSynapses: Boolean!) {
    snapshot(name: $snapshot) {
      neuron(bodyId: $id) {
        skeleton {
          nodeCount
          swc
        }
        synapses(first: 3000) @include(if: $withSynapses) {
          nodes {
            type
            location {
              x
              y
              z
            }
          }
          pageInfo {
            hasNextPage
          }
        }
      }
    }
  }
`;
const MOST_SYNAPSES = 3000;

export const noSuchBody = ({ snapshot, params }) => empty(`${snapshot.name} has no body ${params.id}`);

function summary(visit, neuron) {
  const facts = [
    ["Type", neuron.type],
    ["Body id", neuron.bodyId],
    ["Status", neuron.status],
    ["Transmitter", neuron.neurotransmitter],
    ["Postsynapses", number(neuron.post)],
    ["Presynapses", number(neuron.pre)],
    ["Input weight", inPlaceOf(neuron.post, neuron.upstream)],
    ["Output weight", inPlaceOf(neuron.pre, neuron.downstream)],
  ];
  const fact = ([name, value]) => value !== null && html("div", {}, html("dt", {}, name), html("dd", {}, value));
  const action = (view, text) => html("a", { class: "button", href: visit.link(view, { id: neuron.bodyId }) }, text);
  return html(
    "header",
    { class: "summary" },
    html("h1", {}, nameOf(neuron), !neuron.isNeuron && badge("Fragment")),
    html("div", { class: "actions" }, action("paths", "Paths from here"), action("compare", "Across snapshots")),
    html("dl", {}, facts.map(fact)),
  );
}

function skeletonCard(visit, neuron) {
  const note = html("span");
  const viewer = loaded(async () => {
    const withSynapses = visit.snapshot.has("SYNAPSES") && neuron.pre + neuron.post <= MOST_SYNAPSES;
    const data = await visit.ask(SKELETON, { snapshot: visit.snapshot.name, id: neuron.bodyId, withSynapses });
    const { skeleton, synapses } = data.snapshot.neuron;
    if (!skeleton) return empty("This body has no skeleton");
    note.append(count(skeleton.nodeCount, "node"));
    // Synapses come sorted by x, so a first page alone would show them all on one side.
    const all = synapses && !synapses.pageInfo.hasNextPage ? synapses.nodes : [];
    return skeletonViewer(
      skeleton.swc,
      all.filter((synapse) => synapse.location),
      visit.signal,
    );
  });
  return card("Skeleton", note, viewer);
}

function regionsCard({ roiCounts }) {
  const profile = roiCounts.length ? roiProfile(roiCounts) : empty("This body has no synapse in any region");
  return card("Regions", "Synapses in each primary ROI", profile);
}

export async function neuronView(visit) {
  const { snapshot, params } = visit;
  if (!params.id) return empty("No neuron is chosen", html("a", { href: visit.link("search") }, "Find one"));
  const { neuron } = (await visit.ask(NEURON, { snapshot: snapshot.name, id: params.id })).snapshot;
  if (!neuron) return noSuchBody(visit);
  visit.entitle(nameOf(neuron));
  const partners = partnersOf(visit, neuron);
  const anatomy = [
    snapshot.has("SKELETONS") && skeletonCard(visit, neuron),
    snapshot.has("ROIS") && regionsCard(neuron),
  ].filter(Boolean);
  return [
    summary(visit, neuron),
    html(
      "div",
      { class: "with-side anatomy" },
      partners,
      anatomy.length > 0 && html("div", { class: "stack" }, anatomy),
    ),
  ];
}
