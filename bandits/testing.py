"""The contract that every learner passes, to check your own against.

With pytest, one test for each clause::

    @pytest.mark.parametrize("clause", bandits.testing.CLAUSES)
    def test_my_policy(clause):
        bandits.testing.check_learner(MyPolicy, [clause])
"""

import copy
import math
import pickle
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from bandits._algorithms.ftrl.base import ScaleWarning
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._learner.base import Learner
from bandits._learner.tickets import ClosedTicketError, LossError, Ticket, UnknownTicketError

__all__ = ["CLAUSES", "check_learner"]

_Make: TypeAlias = Callable[..., Learner]

# Three branches of four items. Losses add up along the path, and lie within the scales.
_PATHS = list(product("abc", range(4)))
_IDS = [f"{branch}{leaf}" for branch, leaf in _PATHS]
_SCALES = (1.1, 0.5)
_BEST = "b2"


class _World:
    """Seeded losses, least for branch b and for leaf 2."""

    def __init__(self, seed: int = 0) -> None:
        self.random = np.random.default_rng(seed)

    def means(self, item: str) -> Sequence[float]:
        return 0.05 if item[0] == "b" else 0.55, 0.05 if item[1] == "2" else 0.35

    def node_losses(self, item: str) -> list[float]:
        return [mean + 0.1 * (self.random.random() - 0.5) for mean in self.means(item)]

    def answer(self, learner: Learner, ticket: Ticket) -> list[float]:
        if learner.semi_bandit:
            return self.node_losses(ticket.items[0])
        return [sum(self.node_losses(item)) for item in ticket.items]

    def play(self, learner: Learner, rounds: int, **asking: Any) -> list[str]:
        """The items played, in one list."""
        played = []
        for _ in range(rounds):
            ticket = learner.ask(**asking)
            learner.tell(ticket, self.answer(learner, ticket))
            played += ticket.items
        return played


def _favourite(played: list[str]) -> str:
    """The item played most in the last quarter."""
    late = played[-len(played) // 4 :]
    return max(sorted(set(late)), key=late.count)


def _future(learner: Learner, rounds: int = 40) -> object:
    """What a learner goes on to do, to the last bit. Two learners that agree here are alike."""
    world, tickets = _World(seed=99), []
    for _ in range(rounds):
        tickets.append(learner.ask())
        learner.tell(tickets[-1], world.answer(learner, tickets[-1]))
    return tickets, learner.best_items(99), learner.open_tickets()


def _trained(make: _Make, rounds: int = 60, **options: Any) -> Learner:
    learner = make(**options)
    _World().play(learner, rounds)
    return learner


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def _refuses(kind: type[Exception], call: Callable[..., object], *arguments: Any) -> None:
    try:
        call(*arguments)
    except kind:
        return
    raise AssertionError(f"{call.__name__}{arguments} should raise {kind.__name__}.")


def _names_its_items(make: _Make) -> None:
    learner = make()
    for number, ticket in enumerate(learner.ask_many(20), start=1):
        _require(ticket.id == number, "Tickets must count from 1.")
        _require(len(ticket.actions) == learner.points, "A ticket must hold `points` actions.")
        named = [_IDS[action] for action in ticket.actions]
        _require(ticket.items == named, "A ticket must name its items: pass the options on.")
    bare = make(items=None).ask()
    _require(bare.items == bare.actions, "Without ids, a ticket's items must be its actions.")


def _follows_its_seed(make: _Make) -> None:
    _require(_future(make()) == _future(make()), "One seed gave two different runs.")


def _draws_as_its_tickets_say(make: _Make) -> None:
    learner, draws = _trained(make), 3000
    if learner.ask().probabilities is None:
        _require(learner.best_items(1)[0].probability is None, "Its tickets lack probabilities.")
        _refuses(BanditsError, learner.probabilities)
        return
    law, tickets = learner.probabilities(), learner.ask_many(draws)
    _require(math.isclose(law.sum(), 1), "Its probabilities must add up to 1.")
    actions = np.array([ticket.actions for ticket in tickets])
    carried = np.array([ticket.probabilities for ticket in tickets])
    _require(np.allclose(carried, law[actions], rtol=1e-9, atol=0), "Asking changed its chances.")
    allowed = 4.5 * np.sqrt(draws * law * (1 - law)) + 1
    for column in actions.T:
        strayed = np.abs(np.bincount(column, minlength=len(law)) - draws * law)
        _require((strayed < allowed).all(), "Its plays do not follow the probabilities it gives.")


def _finds_the_best_item(make: _Make) -> None:
    learner = make()
    played = _World().play(learner, 3000)
    standings = learner.best_items(99)
    _require(_favourite(played) == _BEST, "After 3,000 rounds it mostly plays a worse item.")
    _require(standings[0].item == _BEST, "After 3,000 rounds it names a worse item as the best.")
    counted = {row.item: row.plays for row in standings if row.plays}
    _require(counted == Counter(played), "It miscounts its plays.")


def _learns_from_late_tickets(make: _Make) -> None:
    learner, world, played = make(), _World(), []
    for _ in range(100):
        tickets: Any = learner.ask_many(50)
        played += [item for ticket in tickets for item in ticket.items]
        world.random.shuffle(tickets)
        learner.cancel(tickets.pop())
        tickets.pop()
        learner.tell_many(tickets, [world.answer(learner, ticket) for ticket in tickets])
    _require(_favourite(played) == _BEST, "Told in shuffled batches, it settles on a worse item.")
    _require(len(learner.open_tickets()) == 100, "Tickets that were never told must stay open.")


def _takes_batches_and_parts(make: _Make) -> None:
    singly, batched, parted = (_trained(make) for _ in range(3))
    tickets = [singly.ask() for _ in range(5)]
    _require(batched.ask_many(5) == parted.ask_many(5) == tickets, "ask_many differs from ask.")
    rows = [_World(ticket.id).answer(singly, ticket) for ticket in tickets]
    batched.tell_many([ticket.id for ticket in tickets], np.array(rows))
    for ticket, row in zip(tickets, rows, strict=True):
        singly.tell(ticket, row)
        for position in reversed(range(len(row))):
            parted.tell_part(ticket, position, row[position])
    alike = _future(singly) == _future(batched) == _future(parted)
    _require(alike, "tell_many or tell_part teaches something else than tell does.")


def _is_unmoved_by_refusals(make: _Make) -> None:
    learner, untouched = _trained(make), _trained(make)
    ticket, other = learner.ask_many(2)
    untouched.ask_many(2)
    good = [0.2] * learner.loss_count
    for bad in (math.nan, math.inf, -math.inf, None, "0.3", 10**400, [0.1]):
        _refuses(LossError, learner.tell, ticket, [*good[1:], bad])
        _refuses(LossError, learner.tell_part, ticket, 0, bad)
        _refuses(LossError, learner.tell_many, [other, ticket], [good, [*good[1:], bad]])
    _refuses(LossError, learner.tell, ticket, good[1:])
    _refuses(LossError, learner.tell, ticket, [*good, 0.2])
    _refuses(UnknownTicketError, learner.tell, other.id + 1, good)
    _refuses(ClosedTicketError, learner.tell, 1, good)
    _refuses(ClosedTicketError, learner.tell_many, [ticket, ticket], [good, good])
    learner.best_items()
    _require(_future(learner) == _future(untouched), "A refused call or best_items changed it.")


def _goes_on_as_a_copy(make: _Make) -> None:
    learner = _trained(make, expire_after=30)
    first, second, _ = learner.ask_many(3)
    learner.tell_part(first, 0, 0.3)
    copies = [pickle.loads(pickle.dumps(learner)), copy.deepcopy(learner), copy.copy(learner)]

    def finish(twin: Learner) -> object:
        twin.tell(second, [0.1] * twin.loss_count)
        for position in range(1, twin.loss_count):
            twin.tell_part(first, position, 0.2)
        return type(twin), _future(twin, 150)

    expected = finish(learner)
    _require(all(finish(twin) == expected for twin in copies), "A copy goes another way.")


def _serves_threads(make: _Make) -> None:
    learner = _trained(make, 1)

    def work(seed: int) -> list[int]:
        world, numbers = _World(seed), []
        for _ in range(150):
            ticket = learner.ask()
            numbers.append(ticket.id)
            learner.tell(ticket, world.answer(learner, ticket))
        return numbers

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            issued = [number for numbers in pool.map(work, range(4)) for number in numbers]
    finally:
        sys.setswitchinterval(interval)
    _require(sorted(issued) == list(range(2, 602)), "Two threads were given one ticket.")
    plays = sum(row.plays for row in learner.best_items(99))
    _require(plays == 601 * learner.points, "Rounds told from several threads were lost.")


def _survives_the_largest_losses(make: _Make) -> None:
    learner = make()
    with warnings.catch_warnings(action="ignore", category=ScaleWarning):
        for number in range(200):
            ticket = learner.ask()
            signs = [(-1) ** (number + position) for position in range(learner.loss_count)]
            learner.tell(ticket, [sign * 1.7e308 for sign in signs])
            _require(set(ticket.items) <= set(_IDS), "It plays an item that does not exist.")
            valid = all(0 < chance <= 1 for chance in ticket.probabilities or [])
            _require(valid, "Huge losses left it with impossible probabilities.")
    _require(not np.isnan(learner._standing()).any(), "Huge losses left it with NaN.")


_CHECKS = {
    "tickets": _names_its_items,
    "seeding": _follows_its_seed,
    "probabilities": _draws_as_its_tickets_say,
    "learning": _finds_the_best_item,
    "late-learning": _learns_from_late_tickets,
    "batches": _takes_batches_and_parts,
    "refusals": _is_unmoved_by_refusals,
    "copies": _goes_on_as_a_copy,
    "threads": _serves_threads,
    "extremes": _survives_the_largest_losses,
}
CLAUSES = tuple(_CHECKS)


def check_learner(make: Callable[..., Learner], clauses: Iterable[str] = CLAUSES) -> None:
    """Hold a learner to the contract, on a catalogue of twelve items with one clear best.

    The clauses are:

    - "tickets": it numbers its tickets and names their items.
    - "seeding": it repeats itself under one seed.
    - "probabilities": it draws with the probabilities that its tickets carry, if any.
    - "learning", "late-learning": it finds the best item, also when told in shuffled batches.
    - "batches": it learns the same from `tell`, `tell_many` and `tell_part`.
    - "refusals": a refused call leaves it unchanged.
    - "copies": its pickle and its copy go on exactly as it does.
    - "threads": it loses nothing when threads share it.
    - "extremes": it survives the largest losses.

    Args:
        make: A `Policy` subclass, or any function that builds a learner from
            `(tree, features=..., seed=..., **options)`.
        clauses: Which of `CLAUSES` to check.

    Raises:
        AssertionError: The learner breaks a clause. The message names it and says how.
        BanditsError: There is no such clause.

    Examples:
        >>> from bandits import Ucb
        >>> check_learner(lambda tree, features, **options: Ucb(tree.size, **options))
    """
    features = np.array([[float(label in item) for label in "abc0123"] for item in _IDS])

    def on_the_catalogue(**options: Any) -> Learner:
        options = {"seed": 0, "items": _IDS, **options}
        return make(Tree.from_paths(_PATHS, _SCALES), features=features, **options)

    for clause in [clauses] if isinstance(clauses, str) else clauses:
        if clause not in _CHECKS:
            raise BanditsError(f"There is no clause {clause!r}. They are {', '.join(CLAUSES)}.")
        try:
            _CHECKS[clause](on_the_catalogue)
        except AssertionError as fault:
            raise AssertionError(f"{clause}: {fault}") from fault
