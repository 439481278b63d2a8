"""All that was observed, in memory that does not grow with the rounds.

A *cell* sums up one item's plays in one *group* of rounds. A group has a baseline of its own, so
only the differences between its cells say anything. Rounds that played the same items form one
group, which loses nothing. Plays that were alone in their round form a group for each window of
time, within which the baseline is taken for noise.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from bandits.typing import Bools, Floats, Ints

# A group's key is negative if it takes in no more rounds. Windows count from 0 up to the pool,
# and every higher key is a hash of a set of items.
POOL = 64
_NEGLIGIBLE = 1e-6  # plays


class Cells(NamedTuple):
    """Arrays by cell. Once `merged`, they are sorted by group and then by item."""

    group: Ints
    item: Ints
    plays: Floats
    mean: Floats
    squares: Floats  # of the plays' deviations from that mean
    freedom: Floats  # the degrees of freedom of those squares
    peak: Floats  # the largest of those squares, among plays that did better than the mean

    @classmethod
    def of(cls, group: Ints, item: Ints, mean: Floats, plays: Floats | None = None) -> Self:
        """Cells that each hold one result: a loss, or the mean of some `plays`."""
        plays = np.ones(len(item)) if plays is None else plays
        keys = group.astype(np.int64), item.astype(np.int64)
        return cls(*keys, plays, mean, *np.zeros((3, len(item))))

    @classmethod
    def empty(cls) -> Self:
        return cls.of(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @property
    def alone(self) -> Bools:
        """By cell, whether its plays were alone in their rounds."""
        return (self.group >= 0) & (self.group < POOL)

    def groups(self) -> tuple[Ints, Ints]:
        """Of merged cells: each one's group, counted from 0, and where each group starts."""
        first = np.append(True, self.group[1:] != self.group[:-1])[: len(self.group)]
        return np.cumsum(first) - 1, np.flatnonzero(first)

    def where(self, chosen: Bools | Ints) -> Self:
        columns: list[Any] = [column[chosen] for column in self]
        return type(self)(*columns)

    def merged(self, *others: "Cells") -> Self:
        """These cells and the `others`, with one for each item of each group."""
        cells = type(self)(*map(np.concatenate, zip(self, *others, strict=True)))
        cells = cells.where(np.lexsort((cells.item, cells.group)))
        differs = (cells.group[1:] != cells.group[:-1]) | (cells.item[1:] != cells.item[:-1])
        if differs.all():
            return cells
        first = np.append(True, differs)
        into = np.cumsum(first) - 1
        plays = sums(into, cells.plays)
        # Measured from one of the parts, equal losses leave no rounding error to pass for noise.
        shifts = cells.mean - cells.mean[first][into]
        shift = sums(into, cells.plays * shifts) / plays
        apart = (shifts - shift[into]) ** 2
        squares = sums(into, cells.squares + cells.plays * apart)
        lucky = (cells.freedom == 0.0) & (shifts < shift[into])
        peaks = np.maximum(cells.peak, lucky * cells.plays * apart)
        freedom = sums(into, cells.freedom + 1.0) - 1.0
        mean, peak = cells.mean[first] + shift, np.maximum.reduceat(peaks, np.flatnonzero(first))
        keys = cells.group[first], cells.item[first]
        return type(self)(*keys, plays, mean, squares, freedom, peak)

    def faded(self, keep: float) -> Self:
        """With every play weighed by `keep`."""
        faded = self._weighed(keep)
        kept = faded.plays > _NEGLIGIBLE
        return faded if kept.all() else faded.where(kept)

    def _weighed(self, weights: float | Floats) -> Self:
        totals = ("plays", "squares", "freedom", "peak")
        return self._replace(**{name: getattr(self, name) * weights for name in totals})

    def fresh_group(self) -> int:
        """A key that no group has, and that no later round will join."""
        return int(self.group.min(initial=0)) - 1

    def renumbered(self, numbers: Ints) -> Self:
        """With item i called `numbers[i]`, or left out if that is -1."""
        hashed = self.group > POOL  # their keys would now stand for other items
        group = np.where(hashed, self.fresh_group() - self.groups()[0], self.group)
        cells = self._replace(group=group, item=numbers[self.item])
        return cells.where(cells.item >= 0).merged()

    def pooled(self, chosen: Bools, gaps: Floats, reliability: Floats) -> Self:
        """With the `chosen` cells, which are whole groups, moved into the pool.

        A cell is measured from the baseline that the rest of its group implies, given each one's
        expected gap and the `reliability` of a play of it. It keeps as many plays as that is worth.
        """
        group, _ = self.groups()
        weights, baselines = self.plays * reliability, self.mean - gaps
        total, weighted = (sums(group, x)[group] for x in (weights, weights * baselines))
        others, pool = total - weights, self.group == POOL
        worth = others / total
        moving = chosen & ~pool & (worth > _NEGLIGIBLE)
        baseline = (weighted - weights * baselines)[moving] / others[moving]
        level = weighted[pool][0] / total[pool][0] if pool.any() else 0.0
        moved = self.where(moving)._weighed(worth[moving])
        moved = moved._replace(
            group=np.full(len(baseline), POOL), mean=moved.mean - baseline + level
        )
        return self.where(~chosen | pool).merged(moved)

    def least_played(self, most: int) -> Bools:
        """The cells to pool, if more than `most` are apart, so that half as many remain."""
        apart = ~self.alone & (self.group != POOL)
        if np.count_nonzero(apart) <= most:
            return np.zeros(len(apart), np.bool_)
        group, _ = self.groups()
        sizes = sums(group, apart)
        order = np.argsort(-sums(group, self.plays) / np.bincount(group), kind="stable")
        leaving = np.empty(len(sizes), np.bool_)
        leaving[order] = np.cumsum(sizes[order]) > most // 2
        crowd: Bools = apart & leaving[group]
        return crowd


def sums(bins: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """By bin, the total of its `values`, for at least `count` bins."""
    return np.bincount(bins, values, count).astype(np.float64, copy=False)


def window(rounds: float, first: int) -> int:
    """The group of the lone plays that come after so many `rounds`.

    The `first` window has that many rounds, and each later one as many as all before it.
    """
    return min((int(rounds) // first).bit_length(), POOL - 1)


def cells_of_rounds(played: Ints, losses: Floats) -> Cells:
    """From rounds of single plays, a row each. An item played twice in a round counts once.

    That is because it may give the same loss both times. A round of one item says nothing.
    """
    telling = (played != played[:, :1]).any(axis=1)
    played, losses = played[telling], losses[telling]
    if not len(played):
        return Cells.empty()
    rounds = np.repeat(np.arange(len(played)), played.shape[1])
    cells = Cells.of(rounds, played.ravel(), losses.ravel()).merged()
    group, starts = cells.groups()
    sizes = np.bincount(group)
    ascending = cells.mean[np.lexsort((cells.mean, group))]
    medians = (ascending[starts + (sizes - 1) // 2] + ascending[starts + sizes // 2]) / 2.0
    keys = np.add.reduceat(_scrambled(cells.item), starts) >> np.uint64(2) | np.uint64(1 << 62)
    return Cells.of(keys[group], cells.item, cells.mean - medians[group])


def _scrambled(items: Ints) -> Ints:
    """Numbers that look random, so that two sets of items all but never have the same sum."""
    bits = (items.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    return bits
