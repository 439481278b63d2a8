"""How long `simulate` takes, what a second core buys, and how soon Ctrl-C is obeyed.

    python benchmarks/simulating.py [defaults] [cores] [interrupt] [rivals]

All but `rivals` time the whole command, start-up included: run them on an idle machine.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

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
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds(command("diamonds"), NUMBA_CACHE_DIR=cache)
        print(f"defaults, diamonds, nothing compiled yet: {cold:.1f} s")
        for example in ("cars", "mpg", "nyc_routes", "diamonds"):
            print(f"defaults, {example}: {seconds(command(example), NUMBA_CACHE_DIR=cache):.1f} s")


def cores():
    policies = ("--policy", "nested,ucb,thompson,tsallis-inf")
    seconds(command("nyc_routes", *policies, "--rounds", 1))  # compile
    for seeds in (5, 15):
        long = command("nyc_routes", *policies, "--rounds", 1_000_000, "--seeds", seeds)
        one, two = (seconds([*long, "--jobs", jobs]) for jobs in "12")
        print(
            f"{4 * seeds} runs of 1,000,000 rounds: {one:.1f} s on one core, {two:.1f} s on two, "
            f"a speed-up of {one / two:.2f}"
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


def rivals():
    rounds = 1_000_000
    for rival in (bandits.Ucb, bandits.Thompson, bandits.TsallisInf, bandits.Exp3):
        bandits.run(rival(2), bandits.Stochastic([0, 1]), 1)  # compile
        for size in (1000, 1_000_000):
            environment = bandits.Stochastic(np.random.default_rng(0).random(size), noise=0.5)
            learner, start = rival(size, seed=0), time.process_time()
            bandits.run(learner, environment, rounds, checkpoints=[])
            cost = 1e6 * (time.process_time() - start) / rounds
            print(f"{rival.__name__}, {size:,} actions: {cost:.1f} µs a round")


def main():
    parts = {part.__name__: part for part in (defaults, cores, interrupt, rivals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    names = parser.parse_args().parts or parts
    if unknown := set(names) - parts.keys():
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main()
