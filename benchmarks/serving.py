"""The request rate of `live serve`, beside that of its empty route.

    python benchmarks/serving.py [--policy P] [--clients 16] [--seconds 3] [--turns 5] [SPEC]

It starts a server on loopback. Each client keeps a connection open, and sends its next request on
getting an answer: an ask, then that ticket's tell. The two loads take turns, to share any noise.
"""

import argparse
import asyncio
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import psutil

import traitlattice

SPEC = Path(__file__).parents[1] / "examples" / "nyc_routes" / "spec.json"


async def client(port, work, until, waits):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def send(line, document=None):
        body, began = "" if document is None else json.dumps(document), perf_counter()
        headers = (
            f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
        )
        writer.write(f"{line} HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        answer = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
        assert head.startswith(b"HTTP/1.1 200"), answer
        waits.append(perf_counter() - began)
        return json.loads(answer)

    while perf_counter() < until:
        await work(send)
    writer.close()


async def load(server, port, work, clients, seconds):
    """The requests a second, the server's processor time for one, and how long each took."""
    waits, began, spent = [], perf_counter(), sum(server.cpu_times()[:2])
    await asyncio.gather(*(client(port, work, began + seconds, waits) for _ in range(clients)))
    return (
        len(waits) / (perf_counter() - began),
        (sum(server.cpu_times()[:2]) - spent) / len(waits),
        waits,
    )


def loads(ids):
    random = np.random.default_rng(0)
    means = dict(zip(ids, random.random(len(ids)), strict=True))

    async def empty(send):
        await send("GET /health")

    async def deciding(send):
        (ticket,) = (await send("POST /ask", {"count": 1}))["tickets"]
        outcomes = [means[item] + random.normal() for item in ticket["items"]]
        await send("POST /tell", {"ticket": ticket["id"], "outcomes": outcomes})

    return {"`GET /health`": empty, "`POST /ask`, then `POST /tell`": deciding}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", nargs="?", default=SPEC)
    parser.add_argument("--policy")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    tree = traitlattice.choose_tree(traitlattice.load(options.spec))
    works = loads(tree.structure.ids)

    with tempfile.TemporaryDirectory() as folder:
        store = traitlattice.Store.start(f"{folder}/s.db", tree, policy=options.policy, seed=0)
        command = [sys.executable, "-m", "traitlattice", "live", "serve", store.path, "--port", "0"]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                port = int(server.stdout.readline().rpartition(":")[2])
                turns = [
                    [
                        asyncio.run(load(server, port, x, options.clients, options.seconds))
                        for x in works.values()
                    ]
                    for _ in range(options.turns)
                ]
            finally:
                server.terminate()

    print("| Load | Requests a second | Server CPU each | Median | 99th percentile | Longest |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    means = []
    for name, runs in zip(works, zip(*turns, strict=True), strict=True):
        rates, costs, waits = zip(*runs, strict=True)
        rate, cost = np.mean(rates), np.average(costs, weights=list(map(len, waits)))
        times = [f"{1000 * x:.1f} ms" for x in np.percentile(np.concatenate(waits), [50, 99, 100])]
        print(f"| {name} | {rate:,.0f} | {1000 * cost:.2f} ms | {' | '.join(times)} |")
        means.append(np.array([rate, 1 / cost]))
    print("\nRatio of the rates: {:.2f}. By processor time: {:.2f}.".format(*means[1] / means[0]))


if __name__ == "__main__":
    main()
