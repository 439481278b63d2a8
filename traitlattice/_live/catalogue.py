"""The store's own record of the items and their traits, which lets it do without the spec."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.internal import warn_caller
from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._live import availability
from traitlattice._live.database import Database, put_settings, setting
from traitlattice._live.documents import LiveBranch, LiveItem, LiveUpdate
from traitlattice._model.features import column_traits, feature_columns, more_one_hot
from traitlattice._model.ids import RowNumbers
from traitlattice._model.labels import spelled_value
from traitlattice._model.partition import Trait

if TYPE_CHECKING:
    from bandits import Learner
    from traitlattice._structure import Structure


@dataclass(frozen=True)
class _Item:
    action: int
    id: str
    labels: list[str]  # one a trait, in the store's order


def record(database: Database, structure: Structure) -> None:
    """Write the first catalogue. `columns` names the features of a learner that has them."""
    put_settings(database, traits=structure.names, columns=feature_columns(structure.traits))
    _keep_details(database, structure, structure.traits)
    rows = zip(structure.ids, _label_rows(structure.traits), strict=True)
    _insert(database, (_Item(action, *row) for action, row in enumerate(rows)))


def load_items(spec: Path) -> Structure:
    """A spec's items and traits, checked. Its outcomes, which may name retired items, go unread."""
    from traitlattice._spec.catalogue import Sources
    from traitlattice._spec.document import read_document
    from traitlattice._spec.examination import Examination
    from traitlattice._structure import Structure

    examination = Examination(spec.stem)
    document = read_document(spec, examination.findings)
    if isinstance(document, dict):
        if isinstance(outcomes := document.pop("outcomes", None), dict) and "goal" in outcomes:
            document.setdefault("goal", outcomes["goal"])
        document["heterogeneity"] = lambda traits: 0.0  # a store keeps its first scales
    examination.run(document, Sources(spec.parent))
    examination.findings = [f for f in examination.findings if f.place != "heterogeneity"]
    return Structure(**examination.parts())


def compare_goals(goal: str, structure: Structure) -> None:
    """Warn if a store's goal is not the one that its catalogue gives."""
    if goal != structure.goal and (structure.stated_goal or structure.outcomes):
        warn_caller(
            f"The goal of {quoted(structure.name)} is to {structure.goal}, but this store will "
            f"{goal} the outcomes. A store's goal never changes: for the other, start a new one."
        )


def differences(database: Database, structure: Structure) -> tuple[list[str], list[str], list[str]]:
    """The ids that an update to `structure` would add, retire and move."""
    wanted, held = _wanted(database, structure), _held(database)
    return (
        [item for item in wanted if item not in held],
        [item for item in held if item not in wanted],
        [item.id for item in held.values() if wanted.get(item.id, item.labels) != item.labels],
    )


def update(database: Database, learner: Learner, structure: Structure) -> LiveUpdate:
    """Bring the record and the learner to the items of `structure`, matched by id."""
    wanted, held = _wanted(database, structure), _held(database)
    leaving = [item for item in held.values() if wanted.get(item.id) != item.labels]
    moved = [item.id for item in leaving if item.id in wanted]
    if moved and isinstance(structure.ids, RowNumbers):
        raise DataError(
            f"These items have no ids, and row {int(moved[0]) + 1} is not what it was, so they "
            "cannot be matched. Without an id column, rows can only be added or cut at the end."
        )
    added = [item for item in wanted if item not in held]
    first = learner.action_count
    arriving = [
        _Item(action, item, wanted[item]) for action, item in enumerate(added + moved, first)
    ]

    mask = np.zeros(first, np.bool_)
    mask[[item.action for item in leaving]] = True
    traits, described = _traits(database, structure), _described(database, learner, arriving)
    if learner.features is not None:
        described |= column_traits(traits, [(x, y) for x, y in setting(database, "columns")])
    learner.add(**described, retire=mask)
    _keep_details(database, structure, traits)
    database.executemany("DELETE FROM items WHERE action = ?", [(i.action,) for i in leaving])
    _insert(database, arriving)
    availability.catalogue_changed(database)
    retired = [item.id for item in leaving if item.id not in wanted]
    return LiveUpdate(added=added, retired=retired, moved=moved, items=learner.size)


def best_items(database: Database, learner: Learner, count: int) -> list[LiveItem]:
    """The learner's standings, with each item's traits."""
    names, rows = setting(database, "traits"), []
    for standing in learner.best_items(count):
        query = "SELECT labels_json FROM items WHERE action = ?"
        labels = json.loads(database.execute(query, (standing.action,)).fetchone()[0])
        rows.append(LiveItem(**asdict(standing), traits=dict(zip(names, labels, strict=True))))
    return rows


def best_branches(database: Database, learner: Learner, count: int) -> list[LiveBranch]:
    """The best of the top level's branches, also for a learner that has no tree of its own."""
    names, levels = setting(database, "traits"), setting(database, "levels")
    if len(levels) == 1:
        return []
    picks = ", ".join(f"json_extract(labels_json, '$[{names.index(n)}]')" for n in levels[0])
    paths = database.execute(f"SELECT {picks} FROM items ORDER BY action").fetchall()
    return [
        LiveBranch(
            labels=dict(zip(levels[0], map(str, branch.path), strict=True)),
            items=branch.size,
            probability=branch.probability,
            plays=branch.plays,
        )
        for branch in learner.best_branches(count, paths=paths)
    ]


def _wanted(database: Database, structure: Structure) -> dict[str, list[str]]:
    """The labels of a structure's items, by id, as the store would spell them."""
    return dict(zip(structure.ids, _label_rows(_traits(database, structure)), strict=True))


def _traits(database: Database, structure: Structure) -> list[Trait]:
    names, columns = setting(database, "traits"), setting(database, "columns")
    return [_respelled(trait, columns) for trait in _matching_traits(structure, names)]


def _keep_details(database: Database, structure: Structure, traits: Sequence[Trait]) -> None:
    """Write what the labels do not say. A value that JSON cannot hold is left to its label."""
    names = [trait.name for trait in traits]
    details = {
        trait.name: {
            "primitives": [name for name in names if name in structure.primitives(trait.name)],
            "order": list(trait.order) if trait.order else trait.order,
            "conditional": trait.conditional,
            "values": {
                label: value
                for label, value in zip(trait.labels, trait.given or (), strict=False)
                if isinstance(value, str | int | float | None)
            },
        }
        for trait in traits
    }
    put_settings(database, trait_details=details)


def rebuilt_traits(
    names: list[str], details: dict[str, Any], rows: list[list[str]]
) -> tuple[tuple[Trait, ...], tuple[int, ...]]:
    """The traits, and the masks of their primitives, from the record's labels and details."""
    traits, masks = [], []
    for name, column in zip(names, zip(*rows, strict=True), strict=True):
        kept, numbers = details.get(name, {}), {x: i for i, x in enumerate(dict.fromkeys(column))}
        codes = np.array([numbers[label] for label in column], np.int32)
        order, values = kept.get("order"), kept.get("values")
        given = [values.get(x, spelled_value(x)) for x in numbers] if values else None
        traits.append(
            Trait(
                name,
                codes,
                list(numbers),
                order and tuple(order),
                given,
                bool(kept.get("conditional")),
            )
        )
        masks.append(sum(1 << names.index(primitive) for primitive in kept.get("primitives", ())))
    return tuple(traits), tuple(masks)


def _held(database: Database) -> dict[str, _Item]:
    rows = database.execute("SELECT * FROM items ORDER BY action")
    return {item: _Item(action, item, json.loads(labels)) for action, item, labels in rows}


def _label_rows(traits: Sequence[Trait]) -> Iterable[list[str]]:
    columns = [np.array(list(trait.labels), object)[trait.codes] for trait in traits]
    return map(list, zip(*columns, strict=True))


def _insert(database: Database, items: Iterable[_Item]) -> None:
    rows = ((item.action, item.id, json.dumps(item.labels)) for item in items)
    database.executemany("INSERT INTO items VALUES (?, ?, ?)", rows)


def _matching_traits(structure: Structure, names: list[str]) -> list[Trait]:
    """The store's traits, in its order. It has no use for any others."""
    by_name = {trait.name: trait for trait in structure.traits}
    for name in names:
        if name not in by_name:
            raise DataError(
                f"The store's items have the trait {quoted(name)}, and these do not. "
                "An update changes only the items: to drop a trait, start a new store."
            )
    return [by_name[name] for name in names]


def _respelled(trait: Trait, columns: list[list[str]]) -> Trait:
    """The trait in the store's spelling, since a class may be named after another row by now."""
    known = {label for name, label in columns if name == trait.name}
    unused = {label.casefold(): label for label in sorted(known.difference(trait.labels))}
    labels = [
        label if label in known else unused.pop(label.casefold(), label) for label in trait.labels
    ]
    spelling = dict(zip(trait.labels, labels, strict=True))
    order = trait.order and tuple(spelling.get(label, label) for label in trait.order)
    return replace(trait, labels=labels, order=order)


def _described(database: Database, learner: Learner, items: list[_Item]) -> dict[str, Any]:
    """New items' ids, paths and features, as far as the learner takes them."""
    if not items:
        return {}
    names = setting(database, "traits")
    rows = [dict(zip(names, item.labels, strict=True)) for item in items]
    paths = features = None
    if learner.tree is not None:
        levels = setting(database, "levels")[: learner.tree.depth - 1]
        paths = [
            [*(_branch_label(row, level) for level in levels), item.action]
            for item, row in zip(items, rows, strict=True)
        ]
    if learner.features is not None:
        columns = [(name, label) for name, label in setting(database, "columns")]
        features, columns = more_one_hot(rows, columns)
        put_settings(database, columns=columns)
    return {"items": [item.id for item in items], "paths": paths, "features": features}


def _branch_label(labels: dict[str, str], level: list[str]) -> Hashable:
    return labels[level[0]] if len(level) == 1 else tuple(labels[name] for name in level)
