"""The API's rules in plain Python, over the sample. Filters are given as a caller sends them."""

import json
import re
from collections import Counter
from functools import cache

from tests.support.sample import ANNOTATED, BODIES, GAP_JUNCTIONS, LINKS, NEURONS, SYNAPSES, THRESHOLDS, lineage


def counted_links(ends, measure="WEIGHT", rois=None):
    return [
        (pre, post)
        for pre, post in LINKS.get(ends, ())
        if post.confidence >= THRESHOLDS[measure] and (rois is None or post.rois.intersection(rois))
    ]


@cache
def counts(body, roi=None):
    """A link belongs to the ROIs of its postsynapse, and every postsynapse counts as upstream."""
    own = Counter(site.type for site in SYNAPSES if site.body == body and roi in (None, *site.rois))
    sent = sum(len(counted_links((body, target), rois=roi and [roi])) for target in BODIES)
    return {"pre": own["pre"], "post": own["post"], "upstream": own["post"], "downstream": sent}


@cache
def stored(body):
    totals = counts(body)
    return BODIES[body] | totals | {"synweight": totals["upstream"] + totals["downstream"]}


def value_of(body, name):
    if name == "neurotransmitter":
        return value_of(body, "consensusNt") or value_of(body, "predictedNt")
    return stored(body).get(name)


def as_sent(value, name=None):
    if isinstance(value, list):
        return [as_sent(item) for item in value]
    return str(value) if name == "bodyId" or (isinstance(value, int) and value > 2**53) else value


def group_name(body, name):
    value = as_sent(value_of(body, name), name)
    return value if value is None or isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _given(parts):
    return {name: part for name, part in (parts or {}).items() if part is not None and part != {}}


def _text_passes(body, field, text):
    value = value_of(body, field)
    a_neuron_has_it = value is not None and any(value == value_of(neuron, field) for neuron in NEURONS)
    tests = {
        "eq": lambda given: value == given,
        "in": lambda given: value in given,
        "startsWith": lambda given: value is not None and value.startswith(given),
        "contains": lambda given: value is not None and given in value,
        "regex": lambda given: a_neuron_has_it and re.fullmatch(given, value),
        "isNull": lambda given: (value is None) == given,
    }
    return all(tests[name](given) for name, given in _given(text).items())


def _property_passes(body, wanted):
    value = value_of(body, wanted["name"])
    tests = {
        "text": lambda given: _text_passes(body, wanted["name"], given),
        "eq": lambda given: as_sent(value, wanted["name"]) == given,
        "min": lambda given: value is not None and value >= given,
        "max": lambda given: value is not None and value <= given,
        "isNull": lambda given: (value is None) == given,
    }
    return all(tests[name](given) for name, given in _given(wanted).items() if name != "name")


def is_inside(place, box):
    return all(box["min"][axis] <= value <= box["max"][axis] for axis, value in zip("xyz", place, strict=True))


def _partners_pass(body, test):
    found = partners(body, test["direction"].lower(), test.get("partner"), test.get("where"))
    return sum(weight for weight, _, _ in found) >= test.get("minTotalWeight", 1)


def passes(body, where):
    where = _given(where)
    return bool(body in NEURONS or where.get("includeFragments") or "bodyIds" in where) and _tests_pass(body, where)


def _tests_pass(body, where):
    where, soma = _given(where), BODIES[body].get("somaLocation")
    of_rois = any if where.get("roiMatch") == "ANY" else all
    names = [(value_of(body, name) or "").lower() for name in ("type", "instance")]

    def reaches(rois, side, least):
        return of_rois(counts(body, roi)[side] >= where.get(least, 1) for roi in rois)

    tests = {
        "bodyIds": lambda given: str(body) in given,
        "search": lambda given: given == str(body) or any(given.lower() in name for name in names),
        "type": lambda given: _text_passes(body, "type", given),
        "instance": lambda given: _text_passes(body, "instance", given),
        "status": lambda given: _text_passes(body, "status", given),
        "cropped": lambda given: bool(value_of(body, "cropped")) == given,
        "hasSoma": lambda given: ("somaLocation" in BODIES[body]) == given,
        "minPre": lambda given: counts(body)["pre"] >= given,
        "minPost": lambda given: counts(body)["post"] >= given,
        "rois": lambda given: of_rois(any(counts(body, roi).values()) for roi in given),
        "inputRois": lambda given: reaches(given, "post", "minRoiInputs"),
        "outputRois": lambda given: reaches(given, "pre", "minRoiOutputs"),
        "annotations": lambda given: all(body in ANNOTATED.get(name, ()) for name in given),
        "properties": lambda given: all(_property_passes(body, each) for each in given),
        "anyOf": lambda given: any(_tests_pass(body, each) for each in given),
        "not": lambda given: not _tests_pass(body, given),
        "connectedTo": lambda given: all(_partners_pass(body, each) for each in given),
        "somaWithin": lambda given: soma and is_inside(soma.values(), given),
        "synapsesWithin": lambda given: any(site.body == body and is_inside(site.place, given) for site in SYNAPSES),
    }
    return all(test(where[name]) for name, test in tests.items() if name in where)


@cache
def _passing(where_json):
    return [body for body in BODIES if passes(body, json.loads(where_json))]


def total(body, direction, where=None):
    """Its input total or its output total."""
    rois, kind = (where or {}).get("rois"), "post" if direction == "inputs" else "downstream"
    if rois is None:
        return counts(body)[kind]
    return sum(counts(body, roi)[kind] for roi in set(rois) if not (lineage(roi) - {roi}).intersection(rois))


def _connection_passes(weight, source, target, where):
    is_chemical = where.get("kind") != "ELECTRICAL"

    def has_share(body, direction, least):
        return is_chemical and (whole := total(body, direction, where)) and weight / whole >= least

    back = len(counted_links((target, source), where.get("measure", "WEIGHT"), where.get("rois")))
    tests = {
        "autapses": lambda given: (source == target) == given,
        "minInputFraction": lambda given: has_share(target, "inputs", given),
        "minOutputFraction": lambda given: has_share(source, "outputs", given),
        "minReverseWeight": lambda given: source != target and (back if is_chemical else weight) >= given,
    }
    least = max(where.get("minWeight", 1), "rois" in where)
    return weight >= least and all(test(where[name]) for name, test in tests.items() if name in where)


def bodies(where=None, order="BODY_ID"):
    def key(body):
        value = body if order == "BODY_ID" else value_of(body, order.lower())
        return (True, 0) if value is None else (False, -value if order in ("PRE", "POST", "SIZE") else value)

    return sorted(_passing(json.dumps(where)), key=key)


def connections(source=None, target=None, where=None, *, junctions_once=True):
    """Rows of the counted weight, the source and the target, in the order of a page."""
    where = _given(where)
    sources, targets = bodies(source), bodies(target)
    if where.get("kind") == "ELECTRICAL":
        ways = {}
        for (low, high), weight in GAP_JUNCTIONS.items():
            fitting = [ends for ends in ((low, high), (high, low)) if ends[0] in sources and ends[1] in targets]
            ways |= dict.fromkeys(fitting[:1] if junctions_once else fitting, weight)
    else:
        ways = {
            ends: len(counted_links(ends, where.get("measure", "WEIGHT"), where.get("rois")))
            for ends in LINKS
            if ends[0] in sources and ends[1] in targets
        }
    rows = [(weight, *ends) for ends, weight in ways.items() if _connection_passes(weight, *ends, where)]
    return sorted(rows, key=lambda row: (-row[0], *row[1:]))


def partners(body, direction, partner=None, where=None):
    ends = [{"bodyIds": [str(body)]}, partner]
    return connections(*(ends if direction == "outputs" else reversed(ends)), where, junctions_once=False)


def sites(among, type=None, rois=None, minConfidence=0):
    """In the order of a page. Sites that tie keep no set order."""
    kept = [
        site
        for site in among
        if (type is None or site.type == type.lower())
        and (rois is None or site.rois.intersection(rois))
        and site.confidence >= minConfidence
    ]
    return sorted(kept, key=lambda site: (site.place, site.type))
