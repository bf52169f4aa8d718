"""The random neurons, types and ROIs that the queries ask about."""

import re
from collections.abc import Iterator
from random import Random
from typing import Any

from neo4j import Session

from benchmarks.data import SMALL, TENTH
from benchmarks.operations import Variables, read_cypher


class Subjects:
    def __init__(self, session: Session, dataset: str) -> None:
        facts: dict[str, Any] = {
            name: session.run(statement.text, dataset=dataset).single(strict=True)[0]
            for name, statement in read_cypher("subjects.cypher", dataset).items()
        }
        self.dataset = dataset
        self.neurons = len(facts["Neurons"])
        self.bodies, self.connections, self.mean_outputs = facts["Size"]
        # Few neurons have all their synapses stored. `detailed` is one of ordinary size.
        (self.hub, self.hub_synapses, self.hub_inputs), (self.detailed, *_) = facts["WithSynapses"]
        self._partners = [(body, partner) for body, _, partner in facts["Neurons"] if partner and body != self.hub]
        self._types = sorted({name for body, name, _ in facts["Neurons"] if name and body != self.hub})
        self._rois = sorted(facts["Rois"])

    def draws(self, seed: str) -> Iterator[Variables]:
        """Endless sets of variables, the same in every run. Each query takes those that it names."""
        random = Random(seed)
        while True:
            (body, partner), (other, _), *more = random.sample(self._partners, 102)
            roi, other_roi = random.sample(self._rois, 2)
            cell_type = random.choice(self._types)
            yield {
                "snapshot": self.dataset,
                "tenth": TENTH,
                "small": SMALL,
                "hub": self.hub,
                "detailed": self.detailed,
                "bodyId": body,
                "partner": partner,
                "other": other,
                "bodyIds": [body for body, _ in more],
                "type": cell_type,
                "regex": re.sub(r"\d+$", ".*", cell_type),
                "roi": roi,
                "otherRoi": other_roi,
            }

    def describe(self) -> str:
        return (
            f"{self.neurons:,} neurons, {self.bodies - self.neurons:,} fragments, {self.connections:,} connections, "
            f"and a hub with {self.hub_inputs:,} inputs and {self.hub_synapses:,} synapses"
        )
