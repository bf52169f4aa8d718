"""What plain Python makes of the synthetic fly's raw tables. It shares no code with the importer or the gateway."""

import math
from collections import Counter, defaultdict

import networkx as nx
import pytest

WEIGHT_THRESHOLD = 0.5


class LinkTable:
    def __init__(self, fly):
        self.hub = fly.hub
        self.bodies = {body["bodyId"]: body for body in fly.bodies.to_dicts()}
        self.neurons = sorted(body_id for body_id, body in self.bodies.items() if body["isNeuron"])
        self.rois = sorted(region.name for region in fly.brain.regions())
        self.primary = sorted(region.name for region in fly.brain.regions() if region.is_primary)
        self.links = fly.links.to_dicts()
        self.weights = self.weights_in(None)
        # Synapses by side, body and ROI. The ROI None holds all of a body's.
        self.counts = {"pre": defaultdict(Counter), "post": defaultdict(Counter)}
        for side, owner in (("pre", "source"), ("post", "target")):
            for link in {link[f"{side}Id"]: link for link in self.links}.values():
                self.counts[side][link[owner]].update([None, *link[f"{side}Rois"]])

    def weights_in(self, roi):
        return Counter(
            (link["source"], link["target"])
            for link in self.links
            if link["postConfidence"] >= WEIGHT_THRESHOLD and roi in (None, *link["postRois"])
        )

    def partners(self, body, direction):
        near, far = (0, 1) if direction == "OUTPUTS" else (1, 0)
        return {ends[far]: weight for ends, weight in self.weights.items() if ends[near] == body}

    def graph(self, bodies, min_weight):
        graph = nx.DiGraph(ends for ends, weight in self.weights.items() if weight >= min_weight)
        return graph.subgraph(bodies)

    def profile(self, body, min_weight):
        profile = Counter()
        for direction in ("INPUTS", "OUTPUTS"):
            for partner, weight in self.partners(body, direction).items():
                if weight >= min_weight and (partner_type := self.bodies[partner]["type"]):
                    profile[direction, partner_type] += weight
        return profile

    def common_partners(self, bodies, direction, min_weight, among):
        partners = [self.partners(body, direction) for body in bodies]
        weights = {other: [each.get(other, 0) for each in partners] for other in among}
        shared = [(other, each) for other, each in weights.items() if min(each) >= min_weight]
        return sorted(shared, key=lambda item: (-sum(item[1]), item[0]))

    def typical(self, cell_type, min_weight):
        members = [body for body in self.neurons if self.bodies[body]["type"] == cell_type]
        profiles = {body: self.profile(body, min_weight) for body in members}
        keys = {key for profile in profiles.values() for key in profile}
        mean = {key: sum(profile[key] for profile in profiles.values()) / len(members) for key in keys}
        return _ranked({body: cosine(profile, mean) or 0 for body, profile in profiles.items()})

    def similar(self, body, among):
        own = self._places(body)
        scores = {other: cosine(own, self._places(other)) for other in among if other != body}
        return _ranked({other: score for other, score in scores.items() if score})

    def roi_matrix(self, rois):
        weights, neurons = Counter(), Counter()
        for body in self.neurons:
            inputs = {roi: count for roi, count in self.counts["post"][body].items() if roi in rois}
            for row, post in inputs.items():
                for column, pre in self.counts["pre"][body].items():
                    weights[row, column] += pre * post / sum(inputs.values())
                    neurons[row, column] += 1
        return {
            "rois": [{"name": roi} for roi in rois],
            "weights": [pytest.approx([weights[row, column] for column in rois]) for row in rois],
            "neuronCounts": [[neurons[row, column] for column in rois] for row in rois],
        }

    def partner_completeness(self, body, direction, statuses):
        partners = self.partners(body, direction)
        counted = [weight for partner, weight in partners.items() if self.bodies[partner]["status"] in statuses]
        return share(sum(counted), sum(partners.values()))

    def completeness(self, roi, side, statuses):
        counted = [body for body in self.neurons if self.bodies[body]["status"] in statuses]
        return share(*(sum(self.counts[side][body][roi] for body in each) for each in (counted, self.bodies)))

    def coverage(self, roi, side, percentages):
        sizes = sorted((self.counts[side][body][roi] for body in self.bodies), reverse=True)
        return [
            next(taken for taken in range(len(sizes) + 1) if 100 * sum(sizes[:taken]) >= percentage * sum(sizes))
            for percentage in percentages
        ]

    def _places(self, body):
        places = Counter()
        for side, counts in self.counts.items():
            for roi in self.primary:
                places[side, roi.removesuffix("(L)").removesuffix("(R)")] += counts[body][roi]
        return places


def cosine(a, b):
    lengths = math.sqrt(sum(value**2 for value in a.values()) * sum(value**2 for value in b.values()))
    return sum(a[key] * b[key] for key in a.keys() & b.keys()) / lengths if lengths else None


def share(count, total):
    return {"count": count, "total": total, "fraction": count / total if total else None}


def scored(page):
    """A page of scored neurons, in the form that `similar` and `typical` give."""
    return [(int(item["neuron"]["bodyId"]), item["score"]) for item in page["nodes"]]


def _ranked(scores):
    order = sorted(scores, key=lambda body: (-round(scores[body], 10), body))
    return [(body, pytest.approx(scores[body])) for body in order]
