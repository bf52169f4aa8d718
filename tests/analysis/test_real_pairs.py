"""Pair statistics of a real larva, whose lineages and left-right pairs are written out as annotations."""

import csv
from collections import defaultdict

from tests.analysis.pair_sets import KINDS, brute_force, listed_pairs, study
from tests.support.gateway import running_gateway
from tests.support.needs import shared_data
from tests.support.processes import run_command
from tests.support.stores import uri_with_password

LARVA = "paired-larva"
EVERY_NEURON = "onlyComplete: false"


def test_each_set_of_pairs_equals_brute_force(store, tmp_path):
    rows = [("bodyId", "annotation", "metaAnnotation")]
    groups, pairing = defaultdict(lambda: defaultdict(list)), defaultdict(set)
    with shared_data("larva-pedigo2023/meta_data.csv").open(newline="", encoding="utf-8") as file:
        for neuron in csv.DictReader(file):
            body, partner, lineage = int(neuron[""]), int(neuron["pair"]), neuron["lineage"]
            rows.append((body, lineage, "lineages"))
            if lineage.endswith(("_l", "_r")):
                groups[lineage[:-2]][lineage[-1]].append(body)
            if partner != -1:
                pairing[body].add(pair := f"pair {min(body, partner)}")
                rows.append((body, pair, "pairs"))
    expected = brute_force({name: sides for name, sides in groups.items() if len(sides) == 2}, pairing)

    with (tmp_path / "annotations.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    run_command("import", "tables", LARVA, "--annotations", file.name, "--neo4j", uri_with_password(store))
    with running_gateway([store]) as gateway:
        gateway.wait_for(LARVA)
        for kind in KINDS:
            answer = gateway.data(study(LARVA, EVERY_NEURON, f"pairs(kind: {kind}) {{ totalCount }}"))
            assert answer["snapshot"]["pairStatistics"]["pairs"]["totalCount"] == len(expected[kind]) > 0
            group = expected[kind][-1][0]
            in_group = [pair for pair in expected[kind] if pair[0] == group]
            assert listed_pairs(gateway, LARVA, EVERY_NEURON, kind, first=1000, group=group) == in_group
