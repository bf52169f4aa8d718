"""The connectome as each of neuPrint's loaders would store it. These are reconstructions, not copies of real data."""

import json
from datetime import datetime

from neo4j.spatial import CartesianPoint

from tests.database.generations import connectome
from tests.database.generations.connectome import BODIES, CONNECTIONS, LINKS, PRIMARY, ROIS, SYNAPSES, SYNAPSES_OF
from tests.database.generations.loader import Graph

EDITED = datetime(2019, 3, 4, 5, 6, 7)
HIERARCHY = {
    "name": "brain",
    "children": [
        {"name": "AL(L)"},
        {"name": "AL(R)"},
        {"name": "MB(R)", "children": [{"name": "CA(R)"}, {"name": "a'L(R)"}]},
    ],
}


class Generation:
    """What all three share."""

    separator = "_"
    count_kinds = ("pre", "post", "upstream", "downstream")

    def __repr__(self):
        return type(self).__name__

    def graph(self):
        graph = Graph(self.dataset, self.separator)
        self.add_bodies(graph)
        self.add_synapses(graph)
        self.add_connections(graph)
        self.add_indexes(graph)
        self.add_meta(graph)
        return graph

    def encode(self, value):
        return json.dumps(value)

    def add_bodies(self, graph):
        for body in BODIES.values():
            by_roi = {roi: self.nonzero_counts(body.id, roi) for roi in ROIS} if SYNAPSES_OF[body.id] else {}
            by_roi = {roi: counts for roi, counts in by_roi.items() if counts}
            properties = self.body_properties(body) | dict.fromkeys(by_roi, True) | {"roiInfo": self.encode(by_roi)}
            graph.node(body.id, ["Segment", "Neuron"] if body.is_neuron else ["Segment"], properties)

    def nonzero_counts(self, body_id, roi):
        counts = connectome.counts(body_id, roi)
        return {kind: counts[kind] for kind in self.count_kinds if counts[kind]}

    def body_properties(self, body):
        counts = connectome.counts(body.id)
        return {kind: counts[kind] for kind in self.count_kinds} | {
            "bodyId": body.id,
            "size": body.size,
            "type": body.type,
            "status": body.status,
            "somaLocation": body.soma and CartesianPoint(body.soma),
        }

    def add_synapses(self, graph):
        for site in SYNAPSES:
            graph.node(site, self.synapse_labels(site), self.site_properties(site))
        for link in LINKS:
            graph.relate(link.pre, "SynapsesTo", link.post)

    def site_properties(self, site):
        stored = {"type": site.type, "confidence": site.confidence, "location": CartesianPoint(site.location)}
        return stored | dict.fromkeys(site.rois, True)

    def roi_counts(self, links, sides):
        """Of a connection. Each side counts in its own ROI."""
        found = {}
        for site in {site for link in links for site in link if site.type in sides}:
            for roi in site.rois:
                found.setdefault(roi, dict.fromkeys(sides, 0))[site.type] += 1
        return dict(sorted(found.items()))

    def meta(self):
        """It has no `overviewRois`."""
        totals = {roi: {side: connectome.total(side, roi) for side in ("pre", "post")} for roi in ROIS}
        return {
            "dataset": self.dataset,
            "uuid": "28841c8277e044a7b187dda03e18da13",
            "latestMutationId": 1_000_000_007,
            "totalPreCount": connectome.total("pre"),
            "totalPostCount": connectome.total("post"),
            "preHPThreshold": 0.5,
            "postHPThreshold": 0.7,
            "superLevelRois": PRIMARY,
            "roiInfo": self.encode(totals),
        }


class G1(Generation):
    """The Java loader."""

    dataset = name = "first-loader"
    separator = "-"
    count_kinds = ("pre", "post")

    def graph(self):
        graph = super().graph()
        for labels, properties in graph.nodes.values():
            labels.append(self.dataset)
            properties["timeStamp"] = EDITED
        return graph

    def encode(self, value):
        return json.dumps(value, separators=(",", ":")).replace("'", "\\u0027")  # As Java's Gson writes it.

    def body_properties(self, body):
        return super().body_properties(body) | {
            "name": body.instance,
            "neurotransmitter": body.transmitter,
            "somaRadius": body.soma and 2.5,
            "clusterName": connectome.cluster_name(body.id) if body.is_neuron else None,
        }

    def add_bodies(self, graph):
        super().add_bodies(graph)
        for body_id, rows in connectome.SKELETONS.items():
            skeleton = f"{self.dataset}:{body_id}"
            graph.node(skeleton, ["Skeleton"], {"skeletonId": skeleton})
            graph.relate(body_id, "Contains", skeleton)
            for number, swc_type, x, y, z, radius, parent in reversed(rows):
                stored = {"location": CartesianPoint((x, y, z)), "radius": radius, "rowNumber": number}
                stored |= {"type": swc_type, "skelNodeId": f"{skeleton}:{x}:{y}:{z}"}
                graph.node((skeleton, number), ["SkelNode"], stored)
                graph.relate(skeleton, "Contains", (skeleton, number))
                if parent > 0:
                    graph.relate((skeleton, parent), "LinksTo", (skeleton, number))

    def synapse_labels(self, site):
        return ["Synapse", "PreSyn" if site.type == "pre" else "PostSyn"]

    def add_connections(self, graph):
        for body_id, sites in SYNAPSES_OF.items():
            if sites:
                graph.node(("set", body_id), ["SynapseSet"], {"datasetBodyId": f"{self.dataset}:{body_id}"})
                graph.relate(body_id, "Contains", ("set", body_id))
            for site in sites:
                graph.relate(("set", body_id), "Contains", site)
        for (source, target), links in CONNECTIONS.items():
            graph.relate(source, "ConnectsTo", target, weight=len(links), weightHP=len(links))
            by_roi = self.roi_counts(links, ("pre", "post"))
            by_roi = {roi: each | {"preHP": each["pre"], "postHP": each["post"]} for roi, each in by_roi.items()}
            between = f"{self.dataset}:{source}:{target}"
            graph.node(between, ["ConnectionSet"], {"datasetBodyIds": between, "roiInfo": self.encode(by_roi)})
            graph.relate(between, "From", source)
            graph.relate(between, "To", target)
            for site in sorted({site for link in links for site in link}):
                graph.relate(between, "Contains", site)

    def add_indexes(self, graph):
        graph.index("unique", ["Segment", "Neuron"], ["bodyId"])
        graph.index("unique", ["PreSyn", "PostSyn"], ["location"])
        graph.index("unique", ["SynapseSet"], ["datasetBodyId"])
        graph.index("unique", ["ConnectionSet"], ["datasetBodyIds"])
        graph.index("unique", ["Skeleton"], ["skeletonId"])
        graph.index("unique", ["SkelNode"], ["skelNodeId"])
        graph.index("plain", ["Neuron"], ["status", "name", "somaLocation", "clusterName"])
        graph.index("plain", ["Segment", "Neuron"], ["pre", "post", *ROIS])
        graph.index("point", ["Synapse", "SkelNode"], ["location"])

    def add_meta(self, graph):
        graph.node("model", [], {"dataModelVersion": 1.0}, bare=["DataModel"])
        graph.node("meta", [], self.meta() | {"lastDatabaseEdit": EDITED}, bare=["Meta"])
        graph.relate("meta", "Is", "model")


class G2(Generation):
    """The CSV scripts, before they wrote mitochondria."""

    dataset, name = "csv-scripts", "csv-scripts:v1.0"
    edge_sides = ("pre", "post")
    indexed = ("type", "instance", "status", "statusLabel", "cropped", "pre", "post", "somaLocation")

    def body_properties(self, body):
        named = {"instance": body.instance, "statusLabel": body.status, "cropped": body.cropped}
        return super().body_properties(body) | named | {"somaRadius": body.soma and 2.5}

    def synapse_labels(self, site):
        return ["Synapse"]

    def weights(self, links):
        return {"weight": len(links), "weightHP": len(links)}

    def add_set(self, graph, key, side):
        graph.node(key, ["SynapseSet"], {})

    def add_connections(self, graph):
        for (source, target), links in CONNECTIONS.items():
            roi_info = self.encode(self.roi_counts(links, self.edge_sides))
            graph.relate(source, "ConnectsTo", target, roiInfo=roi_info, **self.weights(links))
            for side, body_id in (("pre", source), ("post", target)):
                self.add_set(graph, (source, target, side), side)
                graph.relate(body_id, "Contains", (source, target, side))
                for site in sorted({getattr(link, side) for link in links}):
                    graph.relate((source, target, side), "Contains", site)
            graph.relate((source, target, "pre"), "ConnectsTo", (source, target, "post"))

    def add_indexes(self, graph):
        graph.index("unique", ["Segment", "Neuron"], ["bodyId"])
        graph.index("plain", ["Segment", "Neuron"], [*self.indexed, *ROIS])
        self.add_site_indexes(graph)

    def add_site_indexes(self, graph):
        graph.index("point", ["Synapse"], ["location"])

    def meta(self):
        return super().meta() | {
            "tag": "v1.0",
            "lastDatabaseEdit": EDITED.isoformat(" "),
            "postHighAccuracyThreshold": 0.5,
            "primaryRois": PRIMARY,
            "roiHierarchy": self.encode(HIERARCHY),
        }

    def add_meta(self, graph):
        graph.node("meta", ["Meta"], self.meta())


class G3(G2):
    """flyem-snapshot."""

    dataset, name = "flyem-snapshot", "flyem-snapshot:v1.0"
    edge_sides = ("post",)
    indexed = (*G2.indexed, "size", "upstream", "downstream", "consensusNt")

    def body_properties(self, body):
        return super().body_properties(body) | {"somaRadius": None, "consensusNt": body.transmitter}

    def synapse_labels(self, site):
        return ["Synapse", "Element"]

    def site_properties(self, site):
        return super().site_properties(site) | {"bodyId": site.body}

    def weights(self, links):
        return super().weights(links) | {"weightHR": len(links)}

    def add_set(self, graph, key, side):
        graph.node(key, ["SynapseSet", "ElementSet"], {"type": side})

    def add_synapses(self, graph):
        super().add_synapses(graph)
        for body_id in {site.body for site in connectome.MITOCHONDRIA}:
            graph.node(("mitochondria", body_id), ["ElementSet"], {"type": "mitochondrion"})
            graph.relate(body_id, "Contains", ("mitochondria", body_id))
        for site in connectome.MITOCHONDRIA:
            graph.node(site, ["Element", "Mito"], self.site_properties(site) | {"mitoType": "dark", "size": 900})
            graph.relate(("mitochondria", site.body), "Contains", site)
        for (synapse, mitochondrion), distance in connectome.CLOSE_TO.items():
            graph.relate(synapse, "CloseTo", mitochondrion, distance=distance)

    def add_site_indexes(self, graph):
        graph.index("plain", ["Synapse"], ["bodyId"])
        graph.index("point", ["Element"], ["location"])

    def meta(self):
        declared = dict.fromkeys(["bodyId", "size", *self.count_kinds], "long") | {"cropped": "boolean"}
        declared |= dict.fromkeys(["type", "instance", "status", "statusLabel", "consensusNt", "roiInfo"], "string")
        return super().meta() | {
            "neuronProperties": self.encode(declared | {"somaLocation": "point{srid:9157}"}),
            "voxelSize": [8.0, 8.0, 8.0],
            "voxelUnits": "nanometers",
        }


GENERATIONS = [G1(), G2(), G3()]
