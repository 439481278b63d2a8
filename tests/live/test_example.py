import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def test_the_live_loop_runs_and_beats_the_average_route(examples, capsys):
    runpy.run_path(str(examples / "live_loop.py"))
    out = capsys.readouterr().out
    assert "3 open, 362 told" in out
    chosen, average = map(float, re.findall(r"([\d.]+)%", out))
    assert chosen < average


def test_the_batches_beat_an_even_split(examples, capsys):
    runpy.run_path(str(examples / "email_batches.py"))
    out = capsys.readouterr().out
    allocated, even = map(float, re.findall(r"([\d.]+)%$", out, flags=re.MULTILINE))
    assert out.startswith("personal/")
    assert allocated > 1.2 * even


@pytest.mark.skipif(not shutil.which("curl") or os.name != "posix", reason="it needs sh and curl")
def test_the_curl_example_asks_tells_and_retries(examples):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["sh", examples / "serve_with_curl.sh"]
    lines = subprocess.check_output(command, env=os.environ | path, text=True).splitlines()
    asked, told, again, status = map(json.loads, lines[-4:])
    assert (asked["tickets"][0]["id"], told["told"], status["tickets"]["told"]) == (1, 1, 1)
    assert again["error"]["code"] == "closed-ticket"
