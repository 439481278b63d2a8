"""In a table with a row an item: which columns are settings, which rounds, and which summaries."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bandits.typing import Floats
from traitlattice._display.text import listed, quoted
from traitlattice._errors import DataError
from traitlattice._tables import names
from traitlattice._tables.summaries import SAMPLE, is_among, summary_columns
from traitlattice._tables.table import Groups, Table

_BY_CHANCE = 20  # one in so many instances may well be named like a value


def leading_key(groups: Groups, height: int, columns: list[str], numeric: list[str]) -> list[str]:
    """The first columns: those that tell the rows apart, and then any before the varied numbers."""

    def is_varied(column: str) -> bool:
        return column in numeric and 2 * groups.count(column) > height

    key: list[str] = []
    is_complete, has_varied = False, any(map(is_varied, numeric[-3:]))
    for column in columns:
        is_result = column in numeric and names.names_a_result(column)
        if is_complete and (is_result or is_varied(column) or not has_varied):
            break
        if not is_result and not (key and is_varied(column)):
            key.append(column)
        is_complete = is_complete or groups.count(*key) == height
    return key


def rounds_as_columns(
    table: Table, groups: Groups, numeric: list[str], measured: list[str]
) -> list[str]:
    """The columns that each hold a round, if there are several. Summaries may be among them."""
    plain, summaries = round_columns(table, measured) if measured else ([], {})
    plain = [column for column in plain if not names.names_a_summary(column)]
    named = [column for column in plain if names.names_a_value(column)]
    named = named if _BY_CHANCE * len(named) > len(plain) else []
    stems = Counter(map(names.stem, numeric))
    numbered = {names.stem(column) for column in plain if stems[names.stem(column)] > 1}
    counts_rounds = "#" in numbered or sum(map(names.names_one_round, plain)) > 1
    if len(named) == 1 and not counts_rounds:
        if (
            len(plain) > 3
            and groups.count(*(c for c in table.columns if c not in measured)) == table.height
        ):
            raise DataError(
                f"{table.name}: the outcomes may be in {quoted(named[0])}, or in columns such as "
                f"{listed([c for c in plain if c != named[0]], 3)}.\n"
                '  Set "value" to the one column, or set "columns" to those that are rounds.'
            )
        return []
    refuse_two_measures(table, plain)
    if len(numbered) == 1 and 2 * stems[min(numbered)] > len(plain):
        rounds = [column for column in numeric if names.stem(column) in numbered]
        beside = set(_last_block(table, plain, numeric)).difference(rounds)
        rounds += [c for c in beside if _is_alike(table, c, rounds)]
    elif len(named) > 1:
        rounds = named if names.share_a_measure(named) else []
    else:
        rounds = _last_block(table, plain, numeric)
        rounds = rounds if len(rounds) > (1 if summaries else 2) else []
    chosen = {*rounds, *(set(measured) - set(plain))}
    return [column for column in numeric if column in chosen] if rounds else []


def means_of_rounds(table: Table, columns: list[str]) -> list[str]:
    """The means, if the columns hold several statistics of each round, as a pivot table may."""
    series: dict[str, dict[str, str]] = {}
    for column in columns:
        if parts := names.statistic_and_round(column):
            series.setdefault(parts[0], {})[parts[1]] = column
    rounds = max(series.values(), key=len, default={}).keys()
    patterns = [pattern for pattern, found in series.items() if found.keys() == rounds]
    cover_most = 2 * len(patterns) * len(rounds) > len(columns)
    if len(patterns) < 2 or len(rounds) < 2 or not cover_most:
        return []
    measures = list(filter(names.names_a_value, rounds))
    if measures and not names.share_a_measure(list(rounds)):
        return []  # a group-by of several measures
    centres = list(filter(names.names_a_centre, patterns))
    if len(centres) != 1:
        raise which_columns(table, patterns)
    means = [c for name, c in series[centres[0]].items() if not names.names_a_summary(name)]
    if not measures and len(set(map(names.stem, means))) > 1:
        raise which_value(table, means)
    return means


def _is_alike(table: Table, column: str, rounds: list[str]) -> bool:
    """Whether a column holds numbers of the size of the rounds', and no measure of its own."""
    if names.names_a_value(column) and not names.share_a_measure([column, *rounds]):
        return False
    return is_among(_sample_numbers(table, [column]), _sample_numbers(table, rounds[:50]))


def _last_block(table: Table, columns: list[str], numeric: list[str]) -> list[str]:
    """The last of the columns that stand together, with no text between them."""
    block: list[str] = []
    wanted, others = set(columns), set(numeric)
    for column in reversed(table.columns):
        if column in wanted:
            block.append(column)
        elif block and column not in others:
            break
    return block[::-1]


def refuse_two_measures(table: Table, columns: Sequence[str]) -> None:
    """Raise for columns such as "seconds 1", "seconds 2", "memory 1" and "memory 2"."""
    for pattern in (r"(?<= ).+", r"\d+"):
        series = Counter(re.sub(pattern, "*", column) for column in columns)
        measures = [name for name, count in series.items() if count > 1]
        subjects = {frozenset(filter(names.names_a_value, names.words(name))) for name in measures}
        if len(subjects) > 1:
            raise which_columns(table, measures)


def which_value(table: Table, choices: Sequence[str]) -> DataError:
    """The question for a table with several measures."""
    return DataError(
        f"{table.name}: more than one column could hold the outcomes.\n"
        f'  Set "value" to one of {listed(choices, 12)}. '
        'If several are rounds of one measure, set "columns" to those.'
    )


def which_columns(table: Table, patterns: Sequence[str]) -> DataError:
    """The question for a table with several series of columns, each given as a pattern."""
    return DataError(
        f"{table.name} holds more than one measure, each over several columns.\n"
        f'  Set "columns" to one of {listed(patterns, 12)}.'
    )


def round_columns(table: Table, headers: list[str]) -> tuple[list[str], dict[str, str]]:
    """Of columns of numbers, those that are rounds; and those that sum them up, with the reason."""
    summaries = summary_columns(headers, _sample_numbers(table, headers))
    return [header for header in headers if header not in summaries], summaries


def _sample_numbers(table: Table, headers: list[str]) -> Floats:
    """The first numbers of each column, as a row. One that cannot be read has only NaN."""
    sample = table.take(np.arange(min(table.height, SAMPLE)))
    try:
        return sample.matrix(headers)
    except DataError:  # such as a column of percentages beside plain ones
        return np.array([_numbers_or_none(sample, header) for header in headers])


def _numbers_or_none(table: Table, column: str) -> Floats:
    try:
        return table.numbers(column)
    except DataError:
        return np.full(table.height, np.nan)
