"""Write the fixtures of the current formats: python -m tests.formats.make_fixtures

Run it when a format gets a new version or there is a new learner. It only adds what is missing,
because fixtures that were released stand for users' files, and must never be replaced.
"""

import json
from dataclasses import asdict
from pathlib import Path

import traitlattice
from bandits._learner import persistence
from tests.learners.roster import EVERY, LIVE, World, add, make
from tests.live import shop
from traitlattice._live import database

HERE = Path(__file__).parent


def learner_view(learner):
    return {
        "best_items": [asdict(best) for best in learner.best_items(99)],
        "open_tickets": [asdict(ticket) for ticket in learner.open_tickets()],
    }


def store_view(store):
    return {"status": store.status().model_dump(), "log": store.log().tail(20).to_dicts()}


def write_learner(path):
    """A learner that has used all it can do, with a ticket open and one half told."""
    name, world = path.stem, World()
    learner = make(name, expire_after=10_000, half_life=5000 if name in LIVE else None)
    world.play(learner, 2000)
    if name in LIVE:
        add(learner, ["d0-new"])
        learner.retire(["a1"])
    world.play(learner, 500)
    _, halved = learner.ask_many(2)
    learner.tell_part(halved, 0, world.answer(learner, halved)[0])
    learner.save(path)
    return learner_view(learner)


def write_store(path):
    """A store that was updated, with a journal and with tickets in every state."""
    store = shop.start(path, policy=None, expire_after=50)
    store.ask()
    shop.play(store, 10)
    new = {"id": "tram-red", "kind": "tram", "colour": "red"}
    store.update(traitlattice.load(shop.spec([*shop.ITEMS[1:], new])))
    shop.play(store, 1, 5)
    cancelled, halved, _ = store.ask_many(3)
    store.cancel(cancelled)
    store.tell_part(halved, 0, 0.5)
    return store_view(store)


if __name__ == "__main__":
    writers = {
        HERE / f"v{persistence.VERSION}" / f"{name}.learner": write_learner for name in EVERY
    }
    writers[HERE / f"v{database.VERSION}" / "store.db"] = write_store
    for path, write in writers.items():
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.with_suffix(".json").write_text(json.dumps(write(path)) + "\n")
