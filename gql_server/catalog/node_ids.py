"""The text of global ids, such as "Neuron/hemibrain:v1.2.1/5813105172"."""

from urllib.parse import quote, unquote


def id_of(*parts: object) -> str:
    return "/".join(quote(str(part), safe=":") for part in parts)


def parts_of(node_id: str) -> list[str]:
    return [unquote(part) for part in node_id.split("/")]
