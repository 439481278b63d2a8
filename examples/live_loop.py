"""Choose two flight routes a day, learn from delays that arrive three days late, and restart.

Run it from anywhere: python examples/live_loop.py
"""

import csv
import tempfile
from collections import deque
from pathlib import Path

import traitlattice

ROUTES = Path(__file__).parent / "nyc_routes"

# The recorded share of late flights stands in for the world that you would measure.
with (ROUTES / "losses.csv").open() as file:
    lateness = {(row["round"], row["id"]): float(row["loss"]) for row in csv.DictReader(file)}
days = list(dict.fromkeys(day for day, _ in lateness))

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "routes.db"
    tree = traitlattice.rank(traitlattice.load(ROUTES / "spec.json")).recommended
    store = traitlattice.Store.start(path, tree, seed=0)

    waiting = deque()
    for number, day in enumerate(days):
        ticket = store.ask()
        waiting.append((ticket.id, [lateness[day, route] for route in ticket.items]))
        if len(waiting) > 3:
            store.tell(*waiting.popleft())
        if number == len(days) // 2:
            store = traitlattice.Store(path)  # as after a crash: the file holds everything

    status, log = store.status(3), store.log()

print(status)
for best in status.best_items:
    print(f"  {best.item}: played {best.plays} times")
print(f"Late flights on the routes chosen: {log['outcome'].mean():.1%}")
print(f"Late flights on all routes:        {sum(lateness.values()) / len(lateness):.1%}")
