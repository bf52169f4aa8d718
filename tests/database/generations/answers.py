"""Selections, and what each should give. Generations differ only through `only`."""

from collections import defaultdict

from tests.database.generations import connectome
from tests.database.generations.connectome import BODIES, CONNECTIONS, PRIMARY, ROIS, counts, weight


def only(generation, holders, value, otherwise=None):
    """The value in the generations that hold it."""
    return value if repr(generation) in holders.split() else otherwise


def named(roi):
    return roi and {"name": roi}


def point(location):
    return location and dict(zip("xyz", location, strict=True))


def ids(body_ids):
    return [{"bodyId": str(body_id)} for body_id in body_ids]


def page(items, first=None):
    return {"totalCount": len(items), "nodes": items[:first]}


def null_last(value):
    return value is None, value or ""


NEURON = """
    bodyId isNeuron type instance status statusLabel cropped size pre post upstream downstream
    somaLocation { x y z } somaRadius neurotransmitter clusterName annotations
    properties(names: ["bodyId", "size", "instance"])
    roiCounts { roi { name } pre post upstream downstream }
    everyRoi: roiCounts(primaryOnly: false) { roi { name } pre post upstream downstream }
"""


def neuron(generation, body_id):
    body = BODIES[body_id]

    def held(found):
        return found | {kind: only(generation, "G2 G3", found[kind]) for kind in ("upstream", "downstream")}

    def shares(rois):
        touched = [roi for roi in rois if connectome.touches(body_id, roi)]
        return [{"roi": named(roi)} | held(counts(body_id, roi)) for roi in touched]

    outside = {kind: all - sum(counts(body_id, roi)[kind] for roi in PRIMARY) for kind, all in counts(body_id).items()}
    return held(counts(body_id)) | {
        "bodyId": str(body_id),
        "isNeuron": body.is_neuron,
        "type": body.type,
        "instance": body.instance,
        "status": body.status,
        "statusLabel": only(generation, "G2 G3", body.status),
        "cropped": only(generation, "G2 G3", body.cropped),
        "size": body.size,
        "somaLocation": point(body.soma),
        "somaRadius": only(generation, "G1 G2", body.soma and 2.5),
        "neurotransmitter": only(generation, "G1 G3", body.transmitter),
        "clusterName": connectome.cluster_name(body_id) if body.is_neuron else None,
        "annotations": [],
        "properties": {"bodyId": str(body_id), "size": body.size, "instance": body.instance},
        "roiCounts": shares(PRIMARY) + ([{"roi": None} | held(outside)] if any(outside.values()) else []),
        "everyRoi": shares(ROIS),
    }


CONNECTION = """
    source { bodyId instance } target { bodyId isNeuron } kind weight weightHP weightHR inputFraction outputFraction
    weightIn(rois: ["a'L(R)", "AL(R)"]) roiWeights { roi { name } weight pre preHP postHP }
    properties(names: ["weight"]) reverse { weight }
"""


def connection(generation, source, target):
    links = CONNECTIONS[source, target]

    def share(roi):
        pre, post = len({link.pre for link in links if roi in link.pre.rois}), weight(source, target, [roi])
        precise = {"preHP": only(generation, "G1", pre), "postHP": only(generation, "G1", post)}
        # G3 records only the postsynaptic side.
        listed = post or only(generation, "G1 G2", pre)
        return listed and {"roi": named(roi), "weight": post, "pre": only(generation, "G1 G2", pre)} | precise

    outside = len(links) - weight(source, target, PRIMARY)
    rest = outside and {"roi": None, "weight": outside, "pre": None, "preHP": None, "postHP": None}
    return {
        "source": {"bodyId": str(source), "instance": BODIES[source].instance},
        "target": {"bodyId": str(target), "isNeuron": BODIES[target].is_neuron},
        "kind": "CHEMICAL",
        "weight": len(links),
        "weightHP": len(links),
        "weightHR": only(generation, "G3", len(links)),
        "inputFraction": len(links) / counts(target)["post"],
        "outputFraction": only(generation, "G2 G3", len(links) / counts(source)["downstream"]),
        "weightIn": weight(source, target, ["a'L(R)", "AL(R)"]),
        "roiWeights": list(filter(None, [*map(share, PRIMARY), rest])),
        "properties": {"weight": len(links)},
        "reverse": {"weight": weight(target, source)} if (target, source) in CONNECTIONS else None,
    }


def is_neuron(body):
    return body.is_neuron


def anything(_):
    return True


def having(body_id):
    return lambda body: body.id == body_id


def edges(source=is_neuron, target=is_neuron, least=1, rois=None):
    """The source, target and counted weight of each match, in the order of a page."""
    found = [
        (*ends, weight(*ends, rois)) for ends in CONNECTIONS if source(BODIES[ends[0]]) and target(BODIES[ends[1]])
    ]
    return sorted((edge for edge in found if edge[2] >= least), key=lambda edge: (-edge[2], edge))


EDGES = "totalCount totalWeight edges { weight node { source { bodyId } target { bodyId } } }"


def edge_page(found, first=None):
    listed = [{"weight": w, "node": dict(zip(("source", "target"), ids([s, t]), strict=True))} for s, t, w in found]
    return {"totalCount": len(found), "totalWeight": sum(edge[2] for edge in found), "edges": listed[:first]}


def edge_groups(found, by_source=None, by_target=None):
    weights = defaultdict(list)
    for *ends, counted in found:
        key = [by and getattr(BODIES[end], by) for by, end in zip((by_source, by_target), ends, strict=True)]
        weights[tuple(key)].append(counted)
    ranked = sorted(weights, key=lambda key: (-sum(weights[key]), *map(null_last, key)))
    return [{"source": s, "target": t, "count": len(weights[s, t]), "weight": sum(weights[s, t])} for s, t in ranked]


SYNAPSE = "type location { x y z } confidence rois(primaryOnly: false) { name } neuron { bodyId }"


def synapse(site):
    return {
        "type": site.type.upper(),
        "location": point(site.location),
        "confidence": site.confidence,
        "rois": list(map(named, site.rois)),
        "neuron": {"bodyId": str(site.body)},
    }


def places(sites):
    return [{"location": point(site.location)} for site in sites]
