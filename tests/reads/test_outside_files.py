"""Skeletons and meshes from a file server that fails in part, wants a token, or stands beside a proxy."""

import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gql_server.errors import CommandError
from gql_server.settings import load_settings
from tests.support.gateway import running_gateway
from tests.support.stores import cypher

TOKEN, SWC, OBJ = "a-synthetic-token", "1 0 0 0 0 1 -1\n2 0 3 4 0 1 1\n", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
GOOD, MISSING, STORE_DOWN, FAILING, GARBLED, MOVED = range(1, 7)
REPLIES = {
    f"/{GOOD}": (200, SWC),
    f"/{MISSING}": (400, r'{"error":"Key \"2_swc\" not found\n"}'),
    f"/{STORE_DOWN}": (400, '{"error":"request failed"}'),
    f"/{FAILING}": (500, ""),
    f"/{GARBLED}": (200, "<html>Sign in</html>"),
    "/EB": (200, OBJ),
    "/FB": (200, "<html>Sign in</html>"),
}
MESH_URL = '{ snapshot(name: "filed") { roi(name: "EB") { meshUrl } } }'


class Files(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.tokens[self.path] = self.headers["authorization"]
        status, text = REPLIES.get(self.path, (302, ""))
        self.send_response(status)
        self.send_header("location", f"{self.server.elsewhere}/{GOOD}")
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def filed(store):
    cypher(store, "UNWIND range(1, 6) AS id CREATE (:filed_Segment:filed_Neuron {bodyId: id})")
    cypher(store, "CREATE (:Meta {dataset: 'filed', primaryRois: ['EB', 'FB']})")
    yield store
    cypher(store, "MATCH (n) WHERE n:filed_Segment OR n.dataset = 'filed' DELETE n")


@pytest.fixture(scope="module")
def file_servers():
    with ExitStack() as stack:
        servers = [stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Files)) for _ in range(2)]
        for each in servers:
            each.tokens, each.elsewhere = {}, f"http://127.0.0.1:{servers[1].server_port}"
            threading.Thread(target=each.serve_forever, args=(0.02,), daemon=True).start()
            stack.callback(each.shutdown)
        yield servers


@pytest.fixture(scope="module")
def gateway(filed, file_servers):
    url = f"http://127.0.0.1:{file_servers[0].server_port}"
    files = {"skeletons": url + "/{bodyId}", "meshes": url + "/{roi}", "skeletons_token_env": "SKELETON_TOKEN"}
    with (
        pytest.MonkeyPatch.context() as patch,
        running_gateway([filed.model_copy(update=files)], refresh_seconds=3600) as running,
    ):
        patch.setenv("SKELETON_TOKEN", TOKEN)
        yield running


def skeletons(gateway, body_ids, selection="cableLength"):
    neurons = f"neuronsById(bodyIds: {body_ids}) {{ skeleton {{ {selection} }} }}"
    body = gateway.ask(f'{{ snapshot(name: "filed") {{ {neurons} }} }}')
    failed = {body_ids[error["path"][2]]: error["extensions"]["code"] for error in body.get("errors", ())}
    return [neuron["skeleton"] for neuron in body["data"]["snapshot"]["neuronsById"]], failed


def test_a_skeleton_that_is_missing_or_bad_costs_no_other(gateway):
    found, failed = skeletons(gateway, [MISSING, STORE_DOWN, FAILING, GARBLED, GOOD])
    assert found == [None, None, None, None, {"cableLength": 5}]
    assert failed == dict.fromkeys([STORE_DOWN, FAILING, GARBLED], "UNAVAILABLE")
    statuses = [gateway.get(f"/download/filed/skeletons/{body}.swc").status_code for body in (MISSING, STORE_DOWN)]
    assert statuses == [404, 503]


def test_a_mesh_that_is_not_obj_is_an_error(gateway):
    assert gateway.get("/download/filed/meshes/EB.obj").text == OBJ
    response = gateway.get("/download/filed/meshes/FB.obj")
    assert response.status_code == 503 and "not valid OBJ" in response.text


def test_a_token_goes_only_to_the_address_that_it_is_for(gateway, file_servers):
    assert skeletons(gateway, [MOVED]) == ([{"cableLength": 5}], {})
    gateway.get("/download/filed/meshes/EB.obj")
    configured, other = (each.tokens for each in file_servers)
    assert (configured[f"/{MOVED}"], configured["/EB"], other[f"/{GOOD}"]) == (f"Bearer {TOKEN}", None, None)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"servers": [{"uri": "bolt://127.0.0.1", "meshes_token_env": "NOT_SET"}]}, "meshes_token_env: .*must be set"),
        ({"path_prefix": "connectome"}, "path_prefix: write it as a path"),
        ({"path_prefix": "//host.example"}, "path_prefix: write it as a path"),
    ],
)
def test_a_bad_token_or_prefix_stops_start_up(settings, cause):
    with pytest.raises(CommandError, match=cause):
        load_settings(**settings)


def test_a_mesh_on_disk_is_seen_by_the_next_request(filed, tmp_path, redis_url):
    server = filed.model_copy(update={"meshes": f"{tmp_path}/{{roi}}.obj"})
    with running_gateway([server], redis=redis_url, refresh_seconds=3600) as cached:
        assert [cached.data(MESH_URL)["snapshot"]["roi"]["meshUrl"] for _ in range(2)] == [None, None]
        (tmp_path / "EB.obj").write_text(OBJ)
        assert cached.data(MESH_URL)["snapshot"]["roi"]["meshUrl"] == "/download/filed/meshes/EB.obj"


def test_paths_to_files_begin_with_the_prefix(gateway, monkeypatch):
    monkeypatch.setattr(gateway.settings, "path_prefix", load_settings(path_prefix="/lab/fly/").path_prefix)
    assert gateway.data(MESH_URL)["snapshot"]["roi"]["meshUrl"] == "/lab/fly/download/filed/meshes/EB.obj"
    assert skeletons(gateway, [GOOD], "url")[0] == [{"url": "/lab/fly/download/filed/skeletons/1.swc"}]
