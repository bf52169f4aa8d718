"""Writes one CATMAID project in each of the two export formats."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

RELATIONS = ["presynaptic_to", "postsynaptic_to", "gapjunction_with", "desmosome_with"]
SECRETS = {"username": "tracer-login", "email": "tracer@example.org", "password": "pbkdf2-not-a-real-hash"}


@dataclass
class Skeleton:
    id: int
    name: str
    nodes: list  # id, parent or None, x, y, z, radius
    links: list = field(default_factory=list)  # node, connector, index into RELATIONS, x, y, z
    tags: dict = field(default_factory=dict)
    annotations: list = field(default_factory=list)


@dataclass
class Project:
    skeletons: list
    meta_annotations: dict = field(default_factory=dict)
    landmarks: list = field(default_factory=list)  # name, group, place


def save(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def tsv(header, rows):
    return "".join(
        "\t".join(str(-1 if cell is None else cell) for cell in row) + "\n" for row in [header.split(), *rows]
    )


def publish(project, folder, id_key="skeleton_id"):
    save(folder / "metadata.toml", 'units = "nm"\n')
    save(folder / "neurons/README.md", "# Neurons\n")
    for skeleton in project.skeletons:
        home = folder / "neurons" / str(skeleton.id)
        soma = skeleton.tags.get("soma", [None])[0]
        facts = {"name": skeleton.name, id_key: skeleton.id, "soma_id": soma, "annotations": skeleton.annotations}
        save(home / "metadata.json", json.dumps(facts))
        save(home / "tags.json", json.dumps(skeleton.tags))
        save(home / "nodes.tsv", tsv("node_id parent_id x y z radius", reversed(skeleton.nodes)))
        save(home / "connectors.tsv", tsv("node_id connector_id is_input x y z", skeleton.links))
    if project.meta_annotations:
        save(folder / "annotations/annotation_graph.json", json.dumps(project.meta_annotations))
    if project.landmarks:
        places = [{"xyz": xyz, "landmarks": [name], "groups": [group]} for name, group, xyz in project.landmarks]
        save(folder / "landmarks/locations.json", json.dumps(places))
    return folder


def django_records(project):
    records = [{"model": "auth.user", "pk": 1, "fields": SECRETS}]
    keys, known = count(10**9), defaultdict(dict)

    def add(model, pk=None, xyz=(), **fields):
        place = {f"location_{axis}": value for axis, value in zip("xyz", xyz, strict=False)}
        records.append({"model": f"catmaid.{model}", "pk": pk or next(keys), "fields": {"user": 1} | fields | place})
        return records[-1]["pk"]

    def named(model, name):
        return known[model].get(name) or known[model].setdefault(name, add(model, **{f"{model}_name": name}))

    def instance(kind, name, pk=None):
        return add("classinstance", pk, class_column=named("class", kind), name=name)

    def shared(kind, name):
        return known[kind].get(name) or known[kind].setdefault(name, instance(kind, name))

    def relate(a, relation, b):
        add("classinstanceclassinstance", class_instance_a=a, relation=named("relation", relation), class_instance_b=b)

    for skeleton in project.skeletons:
        neuron = instance("neuron", skeleton.name)
        relate(instance("skeleton", f"skeleton {skeleton.id}", skeleton.id), "model_of", neuron)
        for annotation in skeleton.annotations:
            relate(neuron, "annotated_with", shared("annotation", annotation))
        for node, parent, *xyz, radius in skeleton.nodes:
            add("treenode", node, xyz, skeleton=skeleton.id, parent=parent, radius=radius, confidence=5)
        for node, connector, kind, *xyz in skeleton.links:
            add("connector", connector, xyz)  # Again for each of its links: the real exporter repeats records too.
            relation = named("relation", RELATIONS[kind])
            add("treenodeconnector", treenode=node, connector=connector, skeleton=skeleton.id, relation=relation)
        for tag, nodes in skeleton.tags.items():
            for node in nodes:
                label = shared("label", tag)
                add(
                    "treenodeclassinstance",
                    treenode=node,
                    class_instance=label,
                    relation=named("relation", "labeled_as"),
                )
    for meta, annotations in project.meta_annotations.items():
        for annotation in annotations:
            relate(shared("annotation", annotation), "annotated_with", shared("annotation", meta))
    for name, group, xyz in project.landmarks:
        point = add("point", xyz=xyz)
        for owner in (shared("landmark", name), shared("landmarkgroup", group)):
            add("pointclassinstance", point=point, class_instance=owner, relation=named("relation", "annotated_with"))
    return records


def export(project, folder):
    save(folder / "export.json", json.dumps(django_records(project)))
    return folder / "export.json"
