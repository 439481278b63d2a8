"""How long `simulate` takes, what a second core buys, and how soon Ctrl-C is obeyed.

    python benchmarks/simulating.py [defaults] [first] [cores] [interrupt] [learners]

All but `learners` time the whole command, start-up included: run them on an idle machine.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from synthetic import run_parts, with_traits

import bandits

EXAMPLES = Path(__file__).parents[1] / "examples"


def command(example, *options):
    spec = EXAMPLES / example / "spec.json"
    return [sys.executable, "-m", "traitlattice", "simulate", spec, "--json", *map(str, options)]


def seconds(arguments, **variables):
    start = time.perf_counter()
    subprocess.run(arguments, env=os.environ | variables, capture_output=True, check=True)
    return time.perf_counter() - start


def defaults():
    seconds(command("mpg", "--rounds", 100, "--seeds", 1))  # compile
    for example in ("cars", "mpg", "nyc_routes", "diamonds"):
        print(f"defaults, {example}: {seconds(command(example)):.1f} s", flush=True)


def first():
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (seconds(command("diamonds"), NUMBA_CACHE_DIR=cache) for _ in range(2))
    print(
        f"defaults, diamonds: {cold:.1f} s with nothing compiled, then {warm:.1f} s, "
        f"a ratio of {cold / warm:.2f}"
    )


def cores():
    seconds(command("mpg", "--rounds", 100, "--seeds", 1))  # compile
    compiled = ("--policy", "nested,ucb,thompson,tsallis-inf", "--rounds", 1_000_000, "--seeds", 5)
    cases = {
        "defaults, cars": command("cars"),
        "defaults, mpg": command("mpg"),
        "nested and three rivals, 20 runs of 1,000,000 rounds": command("nyc_routes", *compiled),
    }
    for name, arguments in cases.items():
        one, two = (seconds([*arguments, "--jobs", jobs]) for jobs in "12")
        print(
            f"{name}: {one:.1f} s on one core, {two:.1f} s on two, a speed-up of {one / two:.2f}",
            flush=True,
        )


def interrupt():
    seconds(command("diamonds", "--rounds", 1))  # compile
    for label, options in (("short runs", ("--seeds", 5000)), ("long runs", ("--rounds", 10**10))):
        delays = []
        for pause in (4.0, 5.0, 6.0):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with subprocess.Popen(command("diamonds", *options), **quiet) as process:
                time.sleep(pause)
                start = time.perf_counter()
                process.send_signal(signal.SIGINT)
                assert process.wait() == 130
            delays.append(time.perf_counter() - start)
        print(f"Ctrl-C to exit, {label}: at most {max(delays):.2f} s")


def learners():
    """The processor time of a round of two plays in the compiled loop."""
    rounds = 1_000_000
    makers = {
        "default": lambda catalogue: catalogue.default_learner(),
        "nested": lambda catalogue: bandits.NestedTsallis(catalogue.tree, seed=0),
        "ucb": lambda catalogue: bandits.Ucb(len(catalogue.means), seed=0),
        "thompson": lambda catalogue: bandits.Thompson(len(catalogue.means), seed=0),
        "tsallis-inf": lambda catalogue: bandits.TsallisInf(len(catalogue.means), seed=0),
        "exp3": lambda catalogue: bandits.Exp3(len(catalogue.means), seed=0),
    }
    tiny, *catalogues = map(with_traits, (100, 1000, 1_000_000))
    for name, make in makers.items():
        bandits.run(make(tiny), bandits.Stochastic(tiny.means), 1000)  # compile
        for catalogue in catalogues:
            environment = bandits.Stochastic(catalogue.means, noise=0.5)
            learner, start = make(catalogue), time.process_time()
            bandits.run(learner, environment, rounds, checkpoints=[])
            cost = 1e6 * (time.process_time() - start) / rounds
            print(f"{name}, {learner.size:,} items: {cost:.1f} µs a round", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, defaults, first, cores, interrupt, learners)
