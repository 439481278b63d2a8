"""A real server process on loopback, and a plain client of it."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager


class Server:
    def __init__(self, process):
        self.process = process
        self.port = int(process.stdout.readline().rpartition(":")[2])

    def send(self, method, route, body=None, headers=None):
        """The status and the text of the answer."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            headers = {"Content-Type": "application/json", **(headers or {})}
            connection.request(method, route, body, headers)
            answer = connection.getresponse()
            return answer.status, answer.read().decode()

    def post(self, route, **body):
        return json.loads(self.send("POST", route, json.dumps(body))[1])

    def get(self, route):
        return json.loads(self.send("GET", route)[1])


@contextmanager
def serving(path, *options, token=""):
    command = [sys.executable, "-m", "traitlattice", "live", "serve", path, "--port", "0", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        command, env=os.environ | {"TRAITLATTICE_TOKEN": token}, **pipes
    ) as process:
        try:
            yield Server(process)
        finally:
            process.kill()
