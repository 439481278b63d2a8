"""One experiment, and the tables that pandas and the tuning tools make of such results."""

from itertools import product

import numpy as np
import pandas as pd

SETTINGS = ["solver", "restarts", "threads"]


def runs():
    """A row a measurement: 12 items, on 4 instances with 2 seeds."""
    levels = [["cdcl", "local", "hybrid"], ["luby", "none"], [1, 2], [f"case{k}" for k in range(4)]]
    frame = pd.DataFrame(product(*levels, [0, 1]), columns=[*SETTINGS, "instance", "seed"])
    noise = np.random.default_rng(0).random(len(frame))
    return frame.assign(seconds=(frame.instance.str[-1].astype(int) + 1 + noise).round(3))


def cells_of(structure):
    """Each outcome as it was measured, by the item's labels and the round."""
    outcomes, sign = structure.outcomes, -1 if structure.goal == "maximize" else 1
    rounds = np.repeat(outcomes.rounds, np.diff(outcomes.starts))
    labels = [tuple(structure.item(int(row)).values()) for row in outcomes.items]
    return dict(zip(zip(labels, rounds.tolist(), strict=True), sign * outcomes.losses, strict=True))


def means(frame, rounds, name="/".join):
    """The same, from the rows of the experiment, by pandas."""
    grouped = frame.groupby(SETTINGS + rounds).seconds.mean()
    keys = [tuple(map(str, key)) for key in grouped.index]
    return {(key[:3], name(key[3:])): value for key, value in zip(keys, grouped, strict=True)}


def cv_results(measures=("score",)):
    """The columns of scikit-learn's `cv_results_`, for settings that have no effect."""
    rng = np.random.default_rng(0)
    grid = [{"C": c, "kernel": k} for c, k in product([0.1, 1, 10, 100], ["rbf", "poly", "linear"])]
    times = ["mean_fit_time", "std_fit_time", "mean_score_time", "std_score_time"]
    frame = pd.DataFrame(rng.random((12, 4)), columns=times)
    frame = frame.join(pd.DataFrame(grid).add_prefix("param_")).assign(params=grid)
    for measure, part in product(measures, ["test", "train"]):
        scores = pd.DataFrame(rng.random((12, 3)), columns=[f"split{k}" for k in range(3)])
        scores = scores.assign(mean=scores.mean(axis=1), std=scores.std(axis=1, ddof=0))
        scores["rank"] = scores["mean"].rank(ascending=False).astype(int)
        frame = frame.join(scores.add_suffix(f"_{part}_{measure}"))
    return frame


def trials(**parameters):
    """The columns of Optuna's `trials_dataframe()`."""
    size = len(next(iter(parameters.values())))
    rng, start = np.random.default_rng(0), pd.date_range("2024-01-01", periods=size, freq="min")
    duration = pd.to_timedelta(rng.random(size), unit="s")
    columns = {"number": range(size), "value": rng.random(size).round(4), "datetime_start": start}
    columns |= {"datetime_complete": start + duration, "duration": duration}
    columns |= {f"params_{name}": values for name, values in parameters.items()}
    columns |= {"user_attrs_epochs": rng.integers(3, size=size)}
    return pd.DataFrame(columns).assign(state=["PRUNED", *["COMPLETE"] * (size - 1)])
