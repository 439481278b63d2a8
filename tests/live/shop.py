"""A small catalogue to run a store on."""

from itertools import product

import traitlattice
from traitlattice._live.store import Store
from traitlattice._ranking.choosing import choose_tree

ITEMS = [
    {"id": f"{kind}-{colour}", "kind": kind, "colour": colour}
    for kind, colour in product(("bus", "car", "van"), ("red", "blue", "green"))
]


def spec(items=ITEMS, **keys):
    return {
        "version": 1,
        "name": "shop",
        "items": items,
        "traits": [{"name": "kind"}, {"name": "colour"}],
        "heterogeneity": {"kind": "additive", "weights": {"kind": 0.6, "colour": 0.4}},
        **keys,
    }


def tree(items=ITEMS, order="kind,colour"):
    return choose_tree(traitlattice.load(spec(items)), order=order)


def start(path, **options):
    return Store.start(path, tree(), **{"policy": "nested", "seed": 0, **options})


def losses(ticket):
    """Cars are best, and the blue one above all. The noise is fixed by the ticket's id."""
    return [
        0.6 * ("car" not in item) + 0.2 * ("blue" not in item) + (ticket.id * (7 + i) % 11) / 50
        for i, item in enumerate(ticket.items)
    ]


def play(player, batches, size=20):
    """Batches of rounds on a store or a learner. Returns the tickets."""
    tickets = []
    for _ in range(batches):
        batch = player.ask_many(size)
        player.tell_many(batch, [losses(ticket) for ticket in batch])
        tickets += batch
    return tickets
