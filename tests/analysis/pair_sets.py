"""CATMAID's three sets of pairs by brute force, and a way to ask the gateway for them."""

from itertools import combinations, product

from tests.support.small import all_pages

KINDS = ("MATCHED", "SAME_SUBGROUP", "UNMATCHED")


def brute_force(groups, pairing):
    """`groups` gives the ids in each subgroup of each group, and `pairing` each id's set of pairing annotations."""
    found = {kind: [] for kind in KINDS}
    for group, subgroups in groups.items():
        for members in subgroups.values():
            found["SAME_SUBGROUP"] += [(group, a, b) for a, b in combinations(sorted(members), 2)]
        for one, other in combinations(sorted(subgroups), 2):
            for a, b in product(subgroups[one], subgroups[other]):
                if a != b and pairing[a] & pairing[b]:
                    found["MATCHED"].append((group, a, b))
                elif bool(pairing[a]) != bool(pairing[b]):
                    found["UNMATCHED"].append((group, a, b))
    return {kind: sorted(pairs) for kind, pairs in found.items()}


def study(snapshot, arguments, selection, variables=""):
    return f"""query{variables} {{ snapshot(name: "{snapshot}") {{
      pairStatistics(pairingMetaAnnotation: "pairs", {arguments}) {{ {selection} }}
    }} }}"""


def listed_pairs(gateway, snapshot, arguments, kind, first=25, group=None):
    """Every pair of one kind, fetched `first` at a time."""
    query = study(
        snapshot,
        arguments,
        f"""pairs(kind: {kind}, group: $group, first: {first}, after: $after) {{
          totalCount pageInfo {{ hasNextPage endCursor }} nodes {{ group a {{ bodyId }} b {{ bodyId }} }}
        }}""",
        "($group: String, $after: String)",
    )
    pairs = all_pages(
        lambda after: gateway.data(query, group=group, after=after)["snapshot"]["pairStatistics"]["pairs"]
    )
    return [(pair["group"], int(pair["a"]["bodyId"]), int(pair["b"]["bodyId"])) for pair in pairs]
