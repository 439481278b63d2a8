"""A learner as plain named data, and back. Files, pickles and copies all go through this."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bandits._learner.base import Learner
from bandits._learner.catalogue import Catalogue


def snapshot(learner: Learner) -> dict[str, Any]:
    """All that the learner needs in order to go on. The keys are part of the file format."""
    with learner._lock:
        catalogue, ledger = learner._catalogue, learner._ledger
        entries = ledger.open.values()
        return {
            "learner": type(learner),
            "arguments": learner._arguments(),
            "state": {name: array.copy() for name, array in _saved_arrays(learner)},
            "half_life": learner._half_life,
            "told": learner._told,
            "items": {
                "ids": None if catalogue.ids is None else list(catalogue.ids),
                "plays": catalogue.plays.copy(),
                "retired": catalogue.retired.copy(),
            },
            "tickets": {
                "issued": ledger.issued,
                "expire_after": ledger.expire_after,
                "open": list(ledger.open),
                "actions": np.array([actions for actions, _, _ in entries], np.int64),
                "probabilities": np.array([chances for _, chances, _ in entries]),
                "memos": np.array([np.frombuffer(memo) for _, _, memo in entries]),
                "parts": [
                    [number, position, loss]
                    for number, parts in ledger.parts.items()
                    for position, loss in parts.items()
                ],
            },
        }


def restore(saved: dict[str, Any]) -> Learner:
    """The learner that `snapshot` described."""
    learner: Learner = saved["learner"](**saved["arguments"])
    for name, array in _saved_arrays(learner):
        array[...] = saved["state"][name].reshape(array.shape)
    learner._restored()
    learner._half_life, learner._told = saved["half_life"], saved["told"]
    items, tickets, ledger = saved["items"], saved["tickets"], learner._ledger
    learner._catalogue = Catalogue(
        items["ids"], np.array(items["plays"], np.int64), np.array(items["retired"], np.bool_)
    )
    ledger.issued, ledger.expire_after = tickets["issued"], tickets["expire_after"]
    for row, number in enumerate(tickets["open"]):
        ledger.open[number] = (
            tickets["actions"][row].tolist(),
            tickets["probabilities"][row].tolist(),
            tickets["memos"][row].astype(np.float64).tobytes(),
        )
    for number, position, loss in tickets["parts"]:
        ledger.parts.setdefault(number, {})[position] = loss
    return learner


def _saved_arrays(learner: Learner) -> Iterator[tuple[str, NDArray[Any]]]:
    """Views of the state by name. Records go field by field, which leaves their layout free."""
    for name in learner._saved:
        array = learner._state
        for part in name.split("."):
            array = array[part] if isinstance(array, np.ndarray) else getattr(array, part)
        if array.dtype.names is None:
            yield name, array
        else:
            yield from ((f"{name}.{field}", array[field]) for field in array.dtype.names)
