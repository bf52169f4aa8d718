"""What a user of neuprint-python and navis might run. It prints its frames as JSON."""

import json
import os
import sys

import navis.interfaces.neuprint as neu
import neuprint

url, dataset, token, certificate, body, roi = sys.argv[1:]
body = int(body)
os.environ["REQUESTS_CA_BUNDLE"] = certificate
client = neuprint.Client(url, dataset, token, progress=False)
criteria = neuprint.NeuronCriteria

neurons, counts = neuprint.fetch_neurons(criteria(type=".*[aeiou].*", inputRois=roi, min_roi_inputs=2))
_, adjacencies = neuprint.fetch_adjacencies(None, body)
synapses = neuprint.fetch_synapses(body, neuprint.SynapseCriteria(confidence=0))
simple = neuprint.fetch_simple_connections(body, None, min_weight=2, properties=["type", "roiInfo"])
far = int(neurons["bodyId"].iloc[-1])
paths = neuprint.fetch_shortest_paths(body, far, min_weight=3, intermediate_criteria=criteria(type=".*"), timeout=60)
[skeleton] = neu.fetch_skeletons(body, with_synapses=True)
frames = {
    "neurons": neurons[["bodyId", "type", "pre", "post"]],
    "counts": counts[counts["roi"] == roi][["bodyId", "pre", "post"]],
    "adjacencies": adjacencies[["bodyId_pre", "roi", "weight"]],
    "synapses": synapses[["type", "x", "y", "z"]],
    "simple": simple[["bodyId_post", "weight"]],
    "nodes": skeleton.nodes[["node_id", "parent_id"]],
}
found = {name: frame.to_numpy(object).tolist() for name, frame in frames.items()} | {
    "far": far,
    "paths": [path["bodyId"].tolist() for _, path in paths.groupby("path")],
    "parsed": simple["roiInfo_pre"].iloc[0][roi]["post"],
    "cable": float(skeleton.cable_length),
    "units": str(skeleton.units),
    "connectors": len(skeleton.connectors),
    "segmentation": neu.get_seg_source(),
    "vertices": len(neu.fetch_roi(roi).vertices),
}
print(json.dumps(found))
