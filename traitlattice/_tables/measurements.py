"""One table that holds both the items and their outcomes: which columns are which.

Its columns are settings, which are chosen; rounds, such as the instance or the seed; and results,
which are measured. The settings are the fewest columns that, with the round, tell the rows apart,
and whatever else is the same in all the rows of an item.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from traitlattice._display.text import listed, quoted
from traitlattice._errors import DataError
from traitlattice._tables import names
from traitlattice._tables.numbers import looks_measured
from traitlattice._tables.options import as_key, as_names
from traitlattice._tables.table import Groups, Table
from traitlattice._tables.wide import (
    leading_key,
    means_of_rounds,
    round_columns,
    rounds_as_columns,
    which_columns,
    which_value,
)

_REPEATS = 1.5  # labels recur, as rounds and settings do, if they have so many rows on average


@dataclass
class Roles:
    """The keys of a spec's outcomes, the columns that name an item, and those that are no traits.

    `key` is empty if each row is an item.
    """

    outcomes: dict[str, Any]
    key: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    has_sklearn_scores: bool = False


def is_frame_index(table: Table, column: str) -> bool:
    """Whether this is the unnamed first column that pandas and R write, saved once or twice."""
    unnamed = column in ("column 1", "Unnamed: 0", "...1")
    return unnamed and table.text(column).n_unique() == table.height


def find_roles(table: Table, given: Mapping[str, Any], ignored: Collection[str] = ()) -> Roles:
    """The part that each column plays. `given` has any of round, item, value and columns.

    Raises DataError, with the key to set, where two readings fit.
    """
    groups = Groups(table)
    roles = _roles(table, groups, given, ignored)
    roles.left_out |= dict.fromkeys(names.tool_results(table.columns), "reports on a run")
    values = as_names(roles.outcomes.get("columns") or roles.outcomes["value"])
    roles.has_sklearn_scores = names.are_sklearn_scores(values, table.columns)
    for column in table.columns if roles.key else ():
        if column in ignored or column in roles.left_out:
            continue
        if table.is_nested(column) or not groups.determine(roles.key, column):
            roles.left_out[column] = "differs between the rows of one item"
    return roles


def _roles(
    table: Table, groups: Groups, given: Mapping[str, Any], ignored: Collection[str]
) -> Roles:
    stated = {
        key: [table.column(name) for name in as_names(given.get(key))]
        for key in ("round", "item", "value", "columns")
    }
    if stated["columns"]:
        return Roles({"columns": stated["columns"]})
    reported = names.tool_results(table.columns)
    columns = [
        column
        for column in table.columns
        if not (column in ignored or table.is_nested(column) or is_frame_index(table, column))
        and column not in (*stated["round"], *stated["value"])
    ]
    value = next(iter(stated["value"]), None)
    if reported and not stated["round"]:
        return _tool_roles(table, groups, [c for c in columns if c not in reported], value)
    rounds = stated["round"] or _rounds(table, groups, columns, stated["item"])
    columns = [column for column in columns if column not in rounds and column not in reported]
    if rounds:
        return _long_roles(table, groups, columns, rounds, value, stated["item"])
    return _row_roles(table, groups, columns, value, stated["item"])


def _rounds(table: Table, groups: Groups, columns: list[str], item: list[str]) -> list[str]:
    """The columns named like rounds, less those that number the rows or the items."""
    height = table.height
    named = [c for c in columns if names.names_a_round(c, surely=True) and c not in item]
    others = [c for c in columns if c not in named and 1 < groups.count(c) <= height / 2]
    named = [c for c in named if not _only_dates_the_runs(table, groups, c, named, others)]
    rounds: list[str] = []
    for column in sorted(named, key=groups.count, reverse=True):
        numbers_items = (
            len(named) > 1
            and not {"run", "trial", "session"}.isdisjoint(names.words(column))
            and any(groups.determine([column], other) for other in others)
        )
        is_implied = bool(rounds) and groups.determine(rounds, column)
        if groups.count(column) <= max(1, height / _REPEATS) and not (numbers_items or is_implied):
            rounds.append(column)
    if not item and any(_holds_names(table, groups, column) for column in columns):
        # Each row has a name, so it is an item, unless the settings are measured in every round.
        settings = [column for column in others if not names.names_a_result(column)]
        if not 2 * groups.count(*settings) <= height == groups.count(*settings, *rounds):
            return []
    return [column for column in columns if column in rounds]


def _only_dates_the_runs(
    table: Table, groups: Groups, column: str, named: list[str], others: list[str]
) -> bool:
    """Whether the column says when a row was measured, and other rounds tell the rows apart.

    Taken for a round, it would part rows that belong together, and hide a setting that was
    changed from day to day. Raises DataError if that setting could as well describe the day.
    """
    rounds = [c for c in named if not names.names_a_date(c) and groups.count(c) < table.height]
    if not (names.names_a_date(column) and rounds and 1 < groups.count(column) < table.height):
        return False
    settings = [other for other in others if not names.names_a_result(other)]
    if groups.count(*settings, *rounds) < table.height:
        return False
    if of_the_day := [other for other in settings if groups.determine([column], other)]:
        raise DataError(
            f"{table.name}: {quoted(of_the_day[0])} changes only with {quoted(column)}, so it may "
            f'be a setting or describe the day.\n  If it is a setting, set "round" to '
            f"{quoted(','.join(rounds))}, and otherwise to {quoted(','.join([*rounds, column]))}."
        )
    return True


def _holds_names(table: Table, groups: Groups, column: str) -> bool:
    """Whether the column is called "id" or the like, and has a different word in every row."""
    is_named = names.names_an_id(column) and not names.names_a_round(column)
    if not is_named or groups.count(column) < table.height:
        return False
    is_generated = table.text(column).head(100).str.contains(r"^[\d.]+$|^[-\da-f]{8,}$").all()
    return not is_generated


def _long_roles(
    table: Table,
    groups: Groups,
    columns: list[str],
    rounds: list[str],
    value: str | None,
    item: list[str],
) -> Roles:
    """A row a measurement: items repeat, over rounds."""
    of_rounds = [c for c in columns if groups.count(c) > 1 and groups.determine(rounds, c)]
    columns = [column for column in columns if column not in of_rounds]
    if value is None:
        key = item or _item_key(groups, columns, rounds)
        varying = [c for c in columns if not groups.determine(key, c)]
        value = _value(table, varying, [c for c in columns if names.names_a_value(c)])
        columns.remove(value)
    key = item or _item_key(groups, columns, rounds)
    if not key:
        raise DataError(
            f"{table.name}: no column holds settings that repeat over {listed(rounds)}.\n"
            '  Set "item" to the columns that name an item, or "round" to those of the rounds.'
        )
    settings = [column for column in columns if groups.determine(key, column)]
    left_out = dict.fromkeys(of_rounds, "describes the rounds, not the items")
    naming = item or _naming(table, groups, settings, key)
    notes = list(_mixed_measures(table, settings))
    return Roles({"round": as_key(rounds), "value": value}, naming, left_out, notes)


def _item_key(groups: Groups, columns: list[str], rounds: list[str]) -> list[str]:
    """The fewest columns that tell a round's rows apart. Those most like results go first."""
    spread = min(_REPEATS, groups.count(*rounds))
    recurring = [c for c in columns if groups.count(c, *rounds) >= spread * groups.count(c)]
    key = [column for column in recurring if not names.names_a_status(column)]
    if groups.count(*recurring, *rounds) == groups.height:  # a "timeout" may be a setting
        key = recurring
    cells = groups.count(*key, *rounds)
    for column in sorted(key, key=lambda c: (_is_recorded(c), groups.count(c)))[::-1]:
        rest = [other for other in key if other != column]
        if groups.count(*rest, *rounds) == cells:
            key = rest
    return key


def _is_recorded(column: str) -> bool:
    """Whether the name suggests something that a run leaves behind, rather than a setting."""
    return names.names_a_result(column) or names.names_a_date(column)


def _naming(table: Table, groups: Groups, settings: list[str], key: list[str]) -> list[str]:
    """A column that names each item once; or else the settings, in the table's order."""
    size = groups.count(*key)
    chosen = [c for c in settings if groups.count(c) > 1 and not _is_recorded(c)]
    whole = [column for column in chosen if groups.count(column) == size]
    named = [
        column
        for column in whole
        if names.names_an_id(column) or names.names_a_configuration(column)
    ]
    worded = [column for column in whole if not looks_measured(table.text(column))]
    if named or worded:
        return (named or worded)[:1]
    # Numbers that differ for every item may be results, unless the settings need such numbers.
    shown = {*key, *(c for c in chosen if c not in whole or len(key) == 1)}
    return [column for column in settings if column in shown]


def _value(table: Table, *shortlists: Iterable[str]) -> str:
    """The one column of numbers, or the one that is named like a value or like its mean."""
    for shortlist in shortlists:
        numeric = [column for column in shortlist if looks_measured(table.text(column))]
        numeric = [c for c in numeric if not names.names_a_round(c, surely=True)]
        plain = [column for column in numeric if not names.names_a_summary(column)]
        means = [column for column in numeric if names.names_a_centre(column)]
        named = [column for column in plain + means if names.names_a_value(column)]
        for choices in (numeric, named, [] if plain else means):
            if len(choices) == 1:
                return choices[0]
        if len(means) > 1 and not plain and len(first := [c for c in means if "mean" in c]) == 1:
            return first[0]
        if numeric:
            raise which_value(table, numeric)
    raise no_numbers(table)


def no_numbers(table: Table) -> DataError:
    """The error for a table with nothing that could be an outcome."""
    return DataError(f"{table.name} has no column of numbers to take the outcomes from.")


def _mixed_measures(table: Table, settings: list[str]) -> Iterable[str]:
    """A melted table may stack several measures in one column of values."""
    for column in settings:
        labels = table.text(column).unique(maintain_order=True).head(20).to_list()
        is_named = names.words(column)[-1:] in (["metric"], ["measure"], ["variable"])
        if is_named and len(labels) > 1 and any(map(names.names_a_value, labels)):
            yield (
                f"{quoted(column)} was read as a setting. If {listed(labels, 3)} are different "
                "measures, they cannot be compared: keep the rows of one."
            )


def _tool_roles(table: Table, groups: Groups, columns: list[str], value: str | None) -> Roles:
    """A tuning tool's table. A search may try the same settings more than once."""
    measures = {value: [value]} if value else names.tool_outcomes(table.columns)
    if not measures:
        raise no_numbers(table)
    if len(measures) > 1:
        first, *_ = measures.values()
        if len(first) == 1:
            raise which_value(table, [column for (column,) in measures.values()])
        raise which_columns(table, [f"split*_test_{measure}" for measure in measures])
    (outcomes,) = measures.values()
    settings = [column for column in columns if column != "number"]
    roles = Roles({"columns": outcomes})
    if len(outcomes) == 1 and settings and groups.count(*settings) < table.height:
        left_out = {"number": "counts the rows"} if "number" in columns else {}
        roles = Roles({"value": outcomes[0]}, settings, left_out)
    if "state" in table.columns and (pruned := int((table.text("state") == "PRUNED").sum())):
        roles.notes.append(
            f"{pruned:,} of the trials were pruned, so any value that they have is from before "
            "their end. To leave them out, remove their rows."
        )
    return roles


def _row_roles(
    table: Table, groups: Groups, columns: list[str], value: str | None, item: list[str]
) -> Roles:
    """No column is named like rounds: the outcomes are several columns, or else one."""
    numeric = [c for c in columns if c not in item and looks_measured(table.text(c))]
    keys = item or leading_key(groups, table.height, columns, numeric)
    labelled = [column for column in columns if column not in numeric]
    only_rounds = labelled == keys and not item and len(keys) == 1
    if only_rounds and names.names_a_round(keys[0], surely=True) and len(numeric) > 2:
        raise DataError(
            f"{table.name} seems to have a row a round, in {quoted(keys[0])}, and nothing that "
            "describes the items.\n  Give a catalogue, with this table as its outcomes. "
            f'If its rows are items, set "item" to {quoted(keys[0])}.'
        )
    measured = [column for column in numeric if column not in keys]
    if value is None and (means := means_of_rounds(table, measured)):
        unread = [c for c in measured if c not in means and names.statistic_and_round(c)]
        return Roles({"columns": means}, left_out=dict.fromkeys(unread, "another result"))
    if value is None and (several := rounds_as_columns(table, groups, numeric, measured)):
        return _wide_roles(table, several, measured)
    value = value or _value(table, measured, filter(names.names_a_value, numeric), numeric[-1:])
    others = [c for c in measured if c != value and names.names_a_result(c)]
    roles = Roles({"columns": [value]}, left_out=dict.fromkeys(others, "another result"))
    if not item and not names.names_a_summary(value):
        roles.notes += _doubt_about_rounds(table, groups, [c for c in keys if c != value], value)
    # Settings that are tried again and again are one item, though no column says which try.
    settings = item or [
        c for c in columns if c not in (value, *others) and not names.names_a_round(c, surely=True)
    ]
    if settings and groups.count(*settings) < table.height / (1 if item else _REPEATS):
        roles = Roles({"value": value}, settings, roles.left_out, roles.notes)
    return roles


def _wide_roles(table: Table, columns: list[str], measured: list[str]) -> Roles:
    """Each of `columns` is a round, unless it sums up the others."""
    rounds, summaries = round_columns(table, columns)
    results = filter(names.names_a_result, set(measured).difference(rounds))
    left_out = dict.fromkeys(results, "another result") | summaries
    roles = Roles({"columns": rounds}, left_out=left_out)
    if len(set(map(names.stem, rounds))) > 1 and not names.share_a_measure(rounds):
        roles.notes.append(
            f"{table.name}: the {len(rounds):,} columns of numbers from {quoted(rounds[0])} to "
            f"{quoted(rounds[-1])} were read as rounds.\n"
            '  Is that wrong? Set "columns" to the rounds.'
        )
    return roles


def _doubt_about_rounds(table: Table, groups: Groups, settings: list[str], value: str) -> list[str]:
    """The cells cannot tell a grid of settings from a smaller grid that was measured over rounds.

    That gets a note; or a question, if one column of the grid is long enough to look the part.
    """
    crossed = [
        column
        for column in settings
        if len(settings) > 1
        and not names.names_a_parameter(column)
        and _REPEATS * groups.count(*(c for c in settings if c != column))
        <= groups.count(*settings)
    ]
    if not crossed:
        return []
    crossed.sort(key=groups.count, reverse=True)
    doubt = f"{table.name}: no column is named like rounds (instances, seeds, days)"
    fix = f'Set "round" to one of {listed(crossed, 12)}'
    longest, *rest = map(groups.count, crossed)
    if longest > max([3, *rest]) or any(map(names.names_a_round, crossed)):
        raise DataError(
            f"{doubt}, but one may hold them.\n  {fix}. If all are settings, and each row is an "
            f'item, set "columns" to {quoted(value)}.'
        )
    return [f"{doubt}, so all its rows are one round.\n  Is that wrong? {fix}."]
