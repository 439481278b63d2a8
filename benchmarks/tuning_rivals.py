"""The rivals of `tune`: successive halving, Optuna's TPE, and an iterated F-race.

Each takes a `Problem` and a random generator, and returns the item that it names best. None pays
twice for one item on one instance, and all know which traits are ordered.

A trial of TPE is a mean over the same 10 instances at a budget of 400, and 32 at 4,000. With the
pruner it has 16 or 51. A proposal goes to the nearest item not yet tried.
"""

import math
import warnings
from contextlib import suppress
from types import SimpleNamespace
from unittest import mock

import numpy as np
from scipy import stats


class Spent(Exception):
    """The budget has run out."""


class Problem:
    """A table of losses, instances by items, that can be read only a cell at a time.

    `codes` has a column a trait. Those of an `ordered` trait count up from its lowest label.
    """

    def __init__(self, losses, codes, ordered, budget):
        self._losses, self._seen = losses, {}
        self.instances, self.size = losses.shape
        self.codes, self.ordered, self.budget = codes, ordered, budget
        self.labels = codes.max(axis=0) + 1
        self.tried = np.zeros(self.size, dtype=bool)

    @property
    def left(self):
        return self.budget - len(self._seen)

    def knows(self, item, instance):
        return (item, instance) in self._seen

    def loss(self, item, instance):
        if not self.left and not self.knows(item, instance):
            raise Spent
        return self._seen.setdefault((item, instance), self._losses[instance, item])

    def nearest_untried(self, wanted, rng):
        """Samplers propose any mix of labels, and a catalogue holds only some."""
        distance = np.where(self.tried, np.inf, 0.0)
        for column, label, count, ordered in zip(
            self.codes.T, wanted, self.labels, self.ordered, strict=True
        ):
            steps = np.abs(np.arange(count) - label)
            distance += (steps / (count - 1) if ordered else steps > 0)[column]
        item = int(rng.choice(np.flatnonzero(distance == distance.min())))
        self.tried[item] = True
        return item


def halving(problem, rng):
    """Halve the field and double its instances, from the widest start that the budget allows."""

    def rungs(field, depth):
        while True:
            yield field, min(int(depth), problem.instances)
            if field <= 2 or depth >= problem.instances:
                return
            field, depth = math.ceil(field / 2), 2 * depth

    def affordable(field, depth):
        fields, depths = np.array(list(rungs(field, depth))).T
        return fields @ np.diff(depths, prepend=0) <= problem.budget

    field = next(n for n in range(min(problem.size, problem.budget), 0, -1) if affordable(n, 1))
    depths = np.arange(8 * min(problem.instances, problem.budget // field), 7, -1) / 8
    depth = next(n for n in depths if affordable(field, n))
    alive, order = rng.permutation(problem.size), rng.permutation(problem.instances)

    def ranked(items, count):
        totals = [sum(problem.loss(item, j) for j in order[:count]) for item in items]
        return items[np.argsort(totals, kind="stable")]

    for survivors, reached in rungs(field, depth):
        alive = ranked(alive[:survivors], reached)
    # What the rounding left over goes to the finalists.
    return int(ranked(alive, min(reached + problem.left // len(alive), problem.instances))[0])


def tpe(problem, rng, *, instances, pruned):
    """Multivariate TPE, each trial a mean over the same sample of `instances`.

    With `pruned`, `WilcoxonPruner` is used as its manual advises: a threshold of 0.1, the instances
    shuffled in every trial, and a pruned trial returning an estimate of its value. The estimate
    here is the best trial's mean plus the paired difference, which hard instances do not disturb.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=int(rng.integers(2**31)), multivariate=True),
        pruner=optuna.pruners.WilcoxonPruner(p_threshold=0.1),
    )
    sample = rng.permutation(problem.instances)[:instances]
    best, least = None, np.inf

    def suggested(trial):
        for trait, count in enumerate(problem.labels.tolist()):
            if problem.ordered[trait]:
                yield trial.suggest_int(str(trait), 0, count - 1)
            else:
                yield trial.suggest_categorical(str(trait), range(count))

    with suppress(Spent), mock.patch.object(stats, "wilcoxon", quick_wilcoxon):
        while not problem.tried.all():
            trial = study.ask()
            item = problem.nearest_untried(list(suggested(trial)), rng)
            losses = {}
            for instance in rng.permutation(sample).tolist():
                losses[instance] = problem.loss(item, instance)
                if pruned:
                    trial.report(losses[instance], instance)
                    if len(losses) < len(sample) and trial.should_prune():
                        break
            value = np.mean(list(losses.values()))
            if len(losses) < len(sample):
                gap = value - np.mean([problem.loss(best, instance) for instance in losses])
                value = np.nextafter(least + max(gap, 0), np.inf)
            elif value < least:
                best, least = item, value
            study.tell(trial, value)
    return best


def quick_wilcoxon(differences, *, alternative, zero_method, scipy_test=stats.wilcoxon):
    """The p-value of scipy, which takes seconds on a few tied values as it lists every signing."""
    if len(differences) > 13:
        return scipy_test(differences, alternative=alternative, zero_method=zero_method)
    doubled = (2 * stats.rankdata(np.abs(differences))).astype(int)
    chances = np.ones(1)
    for rank in doubled[differences != 0]:
        chances = (np.append(chances, np.zeros(rank)) + np.append(np.zeros(rank), chances)) / 2
    return SimpleNamespace(pvalue=chances[doubled[differences > 0].sum() :].sum())


def f_race(problem, rng):
    """Elitist iterated racing with the defaults of irace (López-Ibáñez and others, 2016).

    The Friedman test at 95% drops items from the fifth instance on. Since the aim is a mean, the
    survivors are ordered by their means rather than by their ranks.
    """
    traits = len(problem.labels)
    races = elite_count = 2 + int(math.log2(traits))
    first_test = min(5, problem.instances)
    fresh, used = rng.permutation(problem.instances).tolist(), []
    elites, models = [], {}
    spread = (problem.labels - 1) / 2

    def child(progress):
        if not elites:
            item = int(rng.choice(np.flatnonzero(~problem.tried)))
            problem.tried[item] = True
            return item, [np.full(count, 1 / count) for count in problem.labels]
        weights = np.arange(len(elites), 0, -1)
        parent = rng.choice(elites, p=weights / weights.sum())
        wanted, model = [], []
        for trait, label in enumerate(problem.codes[parent]):
            chances = models[parent][trait] * (1 - progress)
            chances[label] += progress
            chances = np.minimum(chances, 0.2 ** (1 / traits))
            model.append(chances / chances.sum())
            if problem.ordered[trait]:
                steps = (np.arange(len(chances)) - label) / max(spread[trait], 0.1)
                chances = np.exp(-(steps**2) / 2)
            wanted.append(rng.choice(len(chances), p=chances / chances.sum()))
        return problem.nearest_untried(wanted, rng), model

    race = 0
    while not problem.tried.all():
        race += 1
        budget = problem.left // max(races - race + 1, 1)
        depth = min(first_test + min(5, race), problem.instances)
        known = len(elites) * min(len(used), depth)
        newcomers = min((budget + known) // depth - len(elites), int((~problem.tried).sum()))
        if elites and newcomers < 1 and race >= races:
            break
        newcomers = max(newcomers, 0 if elites else 2)
        if elites:
            spread = spread * (1 / max(newcomers, 1)) ** (1 / traits)
        born = dict(child(min(race - 1, races - 1) / races) for _ in range(newcomers))
        models |= born
        order = fresh[:1] + rng.permutation(used).astype(int).tolist() + fresh[1:]
        protected = dict.fromkeys(elites, len(used) + 1)
        alive, run = _race(problem, [*elites, *born], order, budget, protected, elite_count)
        elites = alive[:elite_count]
        used = list(dict.fromkeys(used + order[:run]))
        fresh = [instance for instance in fresh if instance not in order[:run]]
    # Once every item has been raced, irace would stop. Here the elites get what is left.
    return _race(problem, elites, used + fresh, problem.left, {}, 1)[0][0]


def _race(problem, items, order, budget, protected, enough):
    """The survivors, best first, and the number of instances that they ran on."""
    alive, rows, floor = np.array(items), [], problem.left - budget
    first_test = min(5, problem.instances)
    for instance in order:
        cost = sum(not problem.knows(item, instance) for item in alive)
        decided = len(alive) <= enough and len(rows) >= first_test
        if problem.left - cost < floor or (decided and cost):
            break
        rows.append(np.array([problem.loss(item, instance) for item in alive]))
        if len(rows) >= max(first_test, 2) and len(alive) > 1:
            keep = ~_beaten(np.array(rows))
            keep |= np.array([len(rows) < protected.get(item, 0) for item in alive])
            alive, rows = alive[keep], [row[keep] for row in rows]
    totals = np.sum(rows, axis=0) if rows else np.zeros(len(alive))
    return alive[np.argsort(totals, kind="stable")].tolist(), len(rows)


def _beaten(losses, level=0.05):
    """The columns that Friedman's test, and then Conover's, show to be worse than the best."""
    blocks, count = losses.shape
    ranks = stats.rankdata(losses, axis=1)
    sums = ranks.sum(axis=0)
    scatter = (ranks**2).sum() - blocks * count * (count + 1) ** 2 / 4
    between = (count - 1) * ((sums - blocks * (count + 1) / 2) ** 2).sum()
    if between <= scatter * stats.chi2.isf(level, count - 1):
        return np.zeros(count, dtype=bool)
    freedom = (blocks - 1) * (count - 1)
    variance = 2 * max(blocks * (ranks**2).sum() - (sums**2).sum(), 0) / freedom
    return sums - sums.min() > stats.t.isf(level / 2, freedom) * math.sqrt(variance)
