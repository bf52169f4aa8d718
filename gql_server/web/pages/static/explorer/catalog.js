// The snapshots that the visitor may read.

import { ApiError, ask, dataOf, gql, send } from "./api.js";

const ABOUT = gql`
  fragment About on Snapshot {
    name
    dataset
    version
    available
    features
    meta {
      description
      properties(names: ["ageHours"])
    }
  }
`;

const DATASETS = gql`
  query Datasets {
    datasets {
      versions {
        ...About
      }
    }
  }
  ${ABOUT}
`;

const SNAPSHOT = gql`
  query Snapshot($name: String!) {
    snapshot(name: $name) {
      ...About
    }
  }
  ${ABOUT}
`;

function describe({ meta, features, ...snapshot }) {
  const description = meta?.description ?? "";
  return {
    ...snapshot,
    description,
    ageHours: meta?.properties.ageHours ?? null,
    isSynthetic: [snapshot.dataset, description].some((text) => /^synthetic\b/i.test(text)),
    has: (feature) => features.includes(feature),
  };
}

let remembered = null;

/** By dataset, the newest version first. A snapshot that fails is null in the answer, and must not hide the rest. */
export async function readSnapshots(sender = send) {
  const answer = await sender(DATASETS);
  const { datasets } = answer.data ?? dataOf(answer);
  return (remembered = datasets.flatMap((dataset) => dataset.versions.filter(Boolean).map(describe)));
}

export const listSnapshots = async () => remembered ?? readSnapshots();

export function forgetSnapshots() {
  remembered = null;
}

/** The gateway is asked about any name that is not listed as available: it may be hidden, new, short or back again. */
export async function findSnapshot(name) {
  const listed = (await listSnapshots()).find((each) => each.name === name && each.available);
  const snapshot = listed ?? describe((await ask(SNAPSHOT, { name })).snapshot);
  if (!snapshot.available) throw new ApiError("UNAVAILABLE", `The database of ${snapshot.name} is not answering.`);
  if (!listed) forgetSnapshots();
  return snapshot;
}

/** The youngest animal first, then by name with numbers in order. */
export function inOrder(snapshots) {
  const byName = (a, b) => a.name.localeCompare(b.name, "en", { numeric: true });
  return snapshots.toSorted((a, b) => (a.ageHours ?? -1) - (b.ageHours ?? -1) || byName(a, b));
}

/** Those that belong with a snapshot: its dataset's versions, or else datasets named alike up to the last `_`. */
export function seriesOf(snapshot, snapshots) {
  const stem = ({ dataset }) => dataset.replace(/_[^_]*$/, "");
  const versions = snapshots.filter((each) => each.dataset === snapshot.dataset);
  return versions.length > 1 ? versions : snapshots.filter((each) => stem(each) === stem(snapshot));
}
