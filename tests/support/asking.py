"""Short ways to put questions to one snapshot."""

import json
import re

VARIABLE_TYPES = {
    "id": "BodyId!",
    "ids": "[BodyId!]!",
    "where": "NeuronFilter",
    "source": "NeuronFilter",
    "target": "NeuronFilter",
    "via": "NeuronFilter",
    "inhibitory": "NeuronFilter",
    "sources": "NeuronFilter!",
    "targets": "NeuronFilter!",
    "roles": "[NeuronFilter!]!",
    "links": "[MotifConnection!]!",
    "keys": "[NeuronSort!]",
    "box": "Box",
    "counting": "ConnectionFilter",
    "sites": "SynapseFilter",
    "rois": "[String!]",
    "name": "String!",
    "query": "String!",
    "parameters": "JSON",
    "after": "String",
}
ENDS = "source { bodyId } target { bodyId }"
EDGES = f"totalCount totalWeight edges {{ weight node {{ {ENDS} }} }}"
EVERYONE = {"includeFragments": True}


class Asker:
    """Each method takes the fields of a Snapshot. The variables in VARIABLE_TYPES are declared where they are used."""

    def __init__(self, gateway, name):
        self.gateway, self.name = gateway, name

    def document(self, fields, fragments=""):
        declared = ", ".join(f"${name}: {VARIABLE_TYPES[name]}" for name in sorted(set(re.findall(r"\$(\w+)", fields))))
        head = f"query({declared})" if declared else ""
        return f"{head} {{ snapshot(name: {json.dumps(self.name)}) {{ {fields} }} }} {fragments}"

    def __call__(self, fields, /, **variables):
        return self.gateway.data(self.document(fields), **variables)["snapshot"]

    def one(self, field, /, **variables):
        [value] = self(field, **variables).values()
        return value

    def neuron(self, body, fields, /, **variables):
        return self.one(f"neuron(bodyId: $id) {{ {fields} }}", id=str(body), **variables)

    def connection(self, source, target, fields, /, **variables):
        return self.one(f'connection(source: "{source}", target: "{target}") {{ {fields} }}', **variables)

    def matching(self, where):
        """The ids of the bodies that pass a filter."""
        page = self.one("neurons(where: $where, first: 100) { totalCount nodes { bodyId } }", where=where)
        assert page["totalCount"] == len(page["nodes"])
        return ids(page["nodes"])

    def warned(self, fields, /, **variables):
        """The data of an answer that must have no errors, and its warnings."""
        body = self.gateway.ask(self.document(fields), **variables)
        assert "errors" not in body, body["errors"]
        return body["data"]["snapshot"], body["extensions"].get("warnings", [])

    def error(self, fields, /, **variables):
        return self.gateway.error(self.document(fields), **variables)

    def bad_input(self, fields, /, **variables):
        """The message of a BAD_USER_INPUT error."""
        error = self.error(fields, **variables)
        assert error["code"] == "BAD_USER_INPUT", error
        return error["message"]

    def statements(self, fields, /, **variables):
        return self.gateway.statements(self.document(fields), **variables)


def ids(neurons):
    return [int(neuron["bodyId"]) for neuron in neurons]


def ends(connection):
    return int(connection["source"]["bodyId"]), int(connection["target"]["bodyId"])


def rows(page):
    """From a whole list of connections selected with EDGES: each one's counted weight, source and target."""
    found = [(edge["weight"], *ends(edge["node"])) for edge in page["edges"]]
    assert (page["totalCount"], page["totalWeight"]) == (len(found), sum(row[0] for row in found))
    return found


def roi_name(share):
    return share["roi"] and share["roi"]["name"]
