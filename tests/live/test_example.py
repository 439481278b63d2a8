import re
import runpy


def test_the_live_loop_runs_and_beats_the_average_route(examples, capsys):
    runpy.run_path(str(examples / "live_loop.py"))
    out = capsys.readouterr().out
    assert "3 open, 362 told" in out
    chosen, average = map(float, re.findall(r"([\d.]+)%", out))
    assert chosen < average
