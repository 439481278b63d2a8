import asyncio
import http.client
import json
import random
import shutil
import signal
import socket
import sqlite3
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from bandits import ClosedTicketError
from tests.live import shop
from tests.live.server import serving
from traitlattice import Store, StoreError
from traitlattice._server.guard import MOST_BYTES
from traitlattice._server.writer import Writer

TOKEN = "a-token-of-some-length"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return shop.start(tmp_path_factory.mktemp("served") / "s.db", policy=None).path


@pytest.fixture(scope="module")
def server(path):
    with serving(path, "--allow-host", "shop.example") as server:
        yield server


def test_each_route_answers_as_its_command_does(server, path, cli, tmp_path):
    twin = shutil.copy(path, tmp_path)
    first = Store(twin).log().height // 2 + 1
    (table := tmp_path / "t.csv").write_text("item,count,total\ncar-red,10,4\nvan-red,20,5\n")
    rows = [
        {"item": "car-red", "count": 10, "total": 4},
        {"item": "van-red", "count": 20, "mean": 0.25},
    ]
    for route, body, words in [
        ("ask", {"count": 3}, ["--count", 3]),
        ("tell", {"ticket": first, "outcomes": [0.31, 2]}, [first, 0.31, 2]),
        ("tell", {"ticket": first, "outcomes": [0.31, 2]}, [first, 0.31, 2]),
        (
            "tell",
            {"ticket": first + 1, "outcomes": [1], "position": 1},
            [first + 1, 1, "--position", 1],
        ),
        ("fail", {"ticket": first + 1, "position": 0}, [first + 1, 0]),
        ("tell", {"ticket": first + 2, "cancel": True}, [first + 2, "--cancel"]),
        ("observe", {"rows": rows, "key": "a"}, [table, "--key", "a"]),
        ("observe", {"rows": rows, "key": "a"}, [table, "--key", "a"]),
        ("allocate", {"count": 50, "key": "a"}, [50, "--key", "a"]),
        ("ask", {"available": ["bus-red"]}, ["--available", "bus-red"]),
    ]:
        assert server.post(f"/{route}", **body) == cli("live", route, twin, *words, "--json").json
    assert server.get("/status?top=3") == cli("live", "status", twin, "--top", 3, "--json").json
    assert server.send("GET", "/export")[1].count("\n") == Store(twin).log().height + 1


def test_the_command_line_may_share_the_store(server, path, cli):
    (asked,) = cli("live", "ask", path, "--json").json["tickets"]
    assert server.post("/tell", ticket=asked["id"], outcomes=[1, 2])["told"] == 1
    (served,) = server.post("/ask")["tickets"]
    assert served["id"] == asked["id"] + 1
    assert cli("live", "tell", path, served["id"], 1, 2).status == 0
    assert (
        server.post("/tell", ticket=served["id"], outcomes=[1, 2])["error"]["code"]
        == "closed-ticket"
    )


@pytest.mark.parametrize(
    ("request_line", "body", "headers", "status", "code"),
    [
        ("POST /ask", "{}", {"Host": "elsewhere.example"}, 403, "forbidden"),
        ("GET /status", None, {"Host": "localhost.elsewhere.example"}, 403, "forbidden"),
        ("POST /ask", "{}", {"Origin": "http://elsewhere.example"}, 403, "forbidden"),
        ("POST /ask", "{}", {"Content-Type": "text/plain"}, 415, "wrong-content-type"),
        ("POST /ask", None, {"Content-Length": str(MOST_BYTES + 1)}, 413, "too-large"),
        ("POST /ask", [b" " * MOST_BYTES, b"{}"], {}, 413, "too-large"),
        ("POST /ask", '{"count": 1000000}', {}, 413, "too-large"),
        ("POST /ask", '{"cuont": 1}', {}, 400, "usage"),
        ("POST /ask", '{"count": true}', {}, 400, "usage"),
        ("POST /ask", "{", {}, 400, "usage"),
        ("POST /ask", '{"available": ["tram"]}', {}, 400, "unknown-item"),
        ("POST /tell", '{"ticket": 1}', {}, 400, "usage"),
        ("POST /tell", '{"ticket": 1, "outcomes": ["1", null]}', {}, 400, "bad-outcome"),
        ("POST /tell", '{"ticket": 99999, "outcomes": [1, 2]}', {}, 404, "unknown-ticket"),
        ("POST /observe", '{"rows": [{"item": "car-red", "mean": NaN}]}', {}, 400, "bad-outcome"),
        ("POST /observe", '{"rows": [{"item": "car-red", "total": 3}]}', {}, 400, "usage"),
        ("GET /ask", None, {}, 405, "wrong-method"),
        ("GET /nothing", None, {}, 404, "unknown-route"),
    ],
)
def test_a_refusal_has_a_code_and_changes_nothing(
    server, path, request_line, body, headers, status, code
):
    before = path.read_bytes()
    answer = server.send(*request_line.split(), body, headers)
    assert (answer[0], json.loads(answer[1])["error"]["code"]) == (status, code)
    assert path.read_bytes() == before


def test_it_answers_to_its_names_and_describes_its_routes(server):
    for host in ("localhost:1", "[::1]:1", "Shop.example"):
        assert server.send("GET", "/health", headers={"Host": host})[0] == 200
    page = server.send("GET", "/docs")[1]
    for route in ("/ask", "/tell", "/fail", "/allocate", "/observe", "/status", "/export"):
        assert route in server.get("/openapi.json")["paths"]
        assert f" {route}</code>" in page
    assert "chance_best" in page
    assert "<script" not in page


def test_a_token_is_required_once_given_and_is_never_written(tmp_path):
    path = shop.start(tmp_path / "s.db").path
    with serving(path, token=TOKEN) as server:
        tries = {"": 401, f"Bearer {TOKEN}x": 401, "Bearer é": 401, f"Bearer {TOKEN}": 200}
        for given, status in tries.items():
            assert (
                server.send("POST", f"/ask?t={TOKEN}", "{}", {"Authorization": given})[0] == status
            )
        server.process.send_signal(signal.SIGINT)
        assert server.process.stdout.read() == ""
    assert TOKEN.encode() not in path.read_bytes()
    assert Store(path).status().tickets.open == 1


def test_it_does_not_start_where_it_should_not(path, cli, monkeypatch):
    monkeypatch.delenv("TRAITLATTICE_TOKEN", raising=False)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Cannot listen" in cli("live", "serve", path, "--port", taken.getsockname()[1]).err
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("it tried to listen"))
    exposed = cli("live", "serve", path, "--host", "0.0.0.0")
    assert (exposed.status, "needs a token" in exposed.err) == (2, True)
    monkeypatch.setenv("TRAITLATTICE_TOKEN", "short")
    weak = cli("live", "serve", path)
    assert (weak.status, "short" in weak.err) == (2, False)


def together(store, *calls):
    async def run():
        writer = Writer(store)
        return await asyncio.gather(*map(writer.run, calls), return_exceptions=True)

    return asyncio.run(run())


def test_calls_that_share_a_transaction_fail_alone_unless_the_disk_fails(tmp_path):
    store, twin = shop.start(tmp_path / "s.db"), shop.tree().learner("nested", seed=0)

    def tell():
        return store.tell(1, [0.1, 0.9])

    def halfway():
        return store.tell_many([2, 1], [[5, 5], [5, 5]])

    def disk_fails():
        raise sqlite3.OperationalError("disk I/O error")

    results = together(store, store.ask, store.ask, tell, halfway, store.ask)
    assert isinstance(results[3], ClosedTicketError)
    assert results[:2] == twin.ask_many(2)
    twin.tell(1, [0.1, 0.9])
    assert results[4] == twin.ask()
    lost = together(store, lambda: store.tell(2, [9, 0]), store.ask, disk_fails)
    assert all(isinstance(result, StoreError) for result in lost)
    assert store.ask() == twin.ask()
    assert store.status().tickets.told == 1


def client(server, acknowledged):
    """Ask and tell until the server is gone. Returns the tell that got no answer, if one did."""
    unanswered = None
    try:
        for _ in range(5000):
            (ticket,) = server.post("/ask")["tickets"]
            unanswered = {"ticket": ticket["id"], "outcomes": [ticket["id"] / 7, 0.5]}
            assert server.post("/tell", **unanswered)["told"] == 1
            acknowledged.append(unanswered)
            unanswered = None
    except (OSError, http.client.HTTPException):
        return unanswered
    pytest.fail("the server was never killed")


def test_kills_under_load_lose_no_acknowledged_tell_and_a_retry_counts_once(tmp_path):
    path, moments = shop.start(tmp_path / "s.db", policy=None).path, random.Random(0)
    acknowledged, unanswered = [], []
    for last in (False, False, True):
        with serving(path) as server, ThreadPoolExecutor(8) as pool:
            for tell in acknowledged[-20:]:
                assert server.post("/tell", **tell)["error"]["code"] == "closed-ticket"
            for tell in unanswered:
                answer = server.post("/tell", **tell)
                assert answer.get("told") == 1 or answer["error"]["code"] == "closed-ticket"
            acknowledged += unanswered
            if not last:
                enough = len(acknowledged) + moments.randrange(100, 200)
                clients = [pool.submit(client, server, acknowledged) for _ in range(8)]
                while len(acknowledged) < enough and not any(x.done() for x in clients):
                    time.sleep(moments.uniform(0, 0.02))
                server.process.kill()
                unanswered = list(filter(None, (x.result() for x in clients)))
    told = Store(path).log().filter(state="told")
    logged = dict(told.group_by("ticket").agg("outcome").rows())
    assert len(logged) == len(acknowledged) >= 200
    assert logged == {tell["ticket"]: tell["outcomes"] for tell in acknowledged}
    assert {x.item: x.plays for x in Store(path).best_items() if x.plays} == Counter(told["item"])
