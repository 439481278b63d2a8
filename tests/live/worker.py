"""A process that asks and tells, and prints each ticket once its tell has returned.

    python worker.py STORE ROUNDS STEPS_A_SNAPSHOT

It says "ready", then waits for a line on standard input, so that several can start together.
"""

import json
import sys

from traitlattice._live import replica
from traitlattice._live.store import Store

store = Store(sys.argv[1])
replica.STEPS_A_SNAPSHOT = int(sys.argv[3])
store.status()
print("ready", flush=True)
sys.stdin.readline()
for _ in range(int(sys.argv[2])):
    ticket = store.ask()
    outcomes = [action / 10 + ticket.id % 7 / 30 for action in ticket.actions]
    store.tell(ticket, outcomes)
    print(json.dumps([ticket.id, ticket.items, outcomes]), flush=True)
