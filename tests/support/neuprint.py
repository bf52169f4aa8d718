"""Asks a gateway as neuPrint's clients do."""


def custom(client, cypher, dataset):
    """The response."""
    body = {"cypher": cypher, "dataset": dataset}
    return client.http.post("/api/custom/custom", json=body, headers=client.headers)


def rows(client, cypher, dataset):
    response = custom(client, cypher, dataset)
    assert response.status_code == 200, response.text
    return response.json()["data"]


def timeboxed(cypher, milliseconds=60_000, returned="value.x AS x"):
    quoted = cypher.replace("\\", "\\\\").replace('"', '\\"')
    return f'CALL apoc.cypher.runTimeboxed("{quoted}", {{}}, {milliseconds}) YIELD value RETURN {returned}'
