"""What a column's name suggests that it holds. Names only break ties that the cells leave."""

import re
from collections.abc import Sequence

from traitlattice._display.text import quoted
from traitlattice._model.outcomes import Goal

_ID = {"id", "sku", "key", "uuid", "item", "arm", "action", "index", "name"}
_CODE = {"id", "code", "zip", "postcode", "sku", "ean", "isbn", "phone", "version"}
_DATE = {"date", "day", "week", "month", "timestamp"}
_ROUND = {
    *(*_DATE, "round", "period", "session", "trial", "run"),
    *("seed", "fold", "split", "rep", "repeat", "repetition", "replicate", "instance", "case"),
    *("task", "dataset", "problem", "benchmark", "workload", "query", "question", "file"),
}
_ROUND_OR_SETTING = {"year", "time", "t", "step", "epoch", "batch", "iteration"}
_GAIN = {
    *("reward", "gain", "score", "accuracy", "acc", "auc", "f1", "r2", "recall", "bleu", "ndcg"),
    *("revenue", "profit", "click", "clicked", "ctr", "sale", "conversion", "converted", "rating"),
    *("yield", "throughput", "utility", "mpg", "speedup", "fps", "qps", "fitness", "return"),
    *("win", "success", "correct", "solved", "passed", "quality", "efficiency", "likelihood"),
}
_LOSS = {
    *("loss", "cost", "error", "err", "regret", "rmse", "mse", "mae", "logloss", "perplexity"),
    *("latency", "runtime", "duration", "elapsed", "delay", "failure", "churn", "penalty"),
}
_LESS_IS_BETTER = {"rank", "std", "stdev", "stddev", "variance"}  # whatever they are of
_TIME = {"time", "second", "sec", "ms", "minute"}
_VALUE = {"value", "outcome", "result", "objective"} | _GAIN | _LOSS | _TIME
_ABOUT_A_VALUE = {"limit", "budget", "cap", "threshold", "weight", "function", "fn", "type", "id"}
_CENTRE = {
    *("mean", "average", "avg", "median", "geomean", "total", "subtotal", "sum", "overall"),
    *("totale", "totaal", "summe", "suma", "somme", "gesamt", "итого", "合計", "合计"),
}
_STATISTIC = _CENTRE | {"std", "stdev", "stddev", "variance", "stderr", "iqr", "percentile"}
# These also start the names of settings, such as "max_depth".
_SUMMARY = _STATISTIC | {
    *("sd", "deviation", "dev", "standard", "var", "sem", "se", "ci", "quantile", "min", "max"),
    *("minimum", "maximum", "best", "worst", "range", "rank", "ranking", "count", "n"),
}
_STATUS = {"status", "state", "timeout", "timed", "failed", "winner"}

# The columns in which tuning tools report on a run: scikit-learn's cv_results_, Optuna's trials.
_SKLEARN_SCORE = re.compile(r"(?:split_?\d+|mean)_(?:test|train)_(.+)")
_SKLEARN_RESULT = re.compile(r"(?:split_?\d+|mean|std|rank)_(?:test|train)_.+")
_SKLEARN_OTHER = re.compile(r"(?:mean|std)_(?:fit|score)_time|params|iter|n_resources")
_OPTUNA = re.compile(
    r"values?(?:_.+)?|datetime_(?:start|complete)|duration|state"
    r"|(?:user_attrs|system_attrs|intermediate_values)_.+"
)
_PARAMETER = re.compile(r"params?_.+")


def words(name: str) -> list[str]:
    """The words of a name, in lower case.

    >>> words("meanTest_score (2)")
    ['mean', 'test', 'score', '2']
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _singulars(name: str) -> list[str]:
    return [w if w in _VALUE else re.sub(r"(?<=ss)es$|s$", "", w) for w in words(name)]


def names_an_id(name: str) -> bool:
    """Such as "SKU" or "productId"."""
    return bool(_ID.intersection(words(name)[-1:]))


def names_a_configuration(name: str) -> bool:
    """Such as "config": a whole choice of settings."""
    return bool(
        {"config", "configuration", "variant", "candidate", "trial", "run"}.intersection(
            words(name)[-1:]
        )
    )


def names_a_code(name: str) -> bool:
    """Digits under such a name are labels, not amounts."""
    return bool(_CODE.intersection(words(name)[-1:]))


def names_a_round(name: str, *, surely: bool = False) -> bool:
    """Such as "day" or "run_id", but not "day 3" or "batch size". An "epoch" may be a setting."""
    found = words(name)
    if found[1:] and found[-1] in ("id", "name", "no", "nr", "number", "index", "idx"):
        found.pop()
    if not found or found[0] in ("n", "num", "max", "param", "params") or re.search(r"\d", name):
        return False
    return found[-1] in _ROUND or (found[-1] in _ROUND_OR_SETTING and not surely)


def names_a_date(name: str) -> bool:
    """Such as "run date"."""
    return bool(_DATE.intersection(words(name)[-1:]))


def names_one_round(name: str) -> bool:
    """Such as "run3" or "day 12"."""
    return stem(name) != name and names_a_round(stem(name).replace("#", " "))


def names_a_value(name: str) -> bool:
    """Such as "loss" or "test accuracy", but not "time limit"."""
    found = _singulars(name)
    about = bool(_ABOUT_A_VALUE.intersection(found[-1:])) or names_a_parameter(name)
    return found == ["y"] or (bool(_VALUE.intersection(found)) and not about)


def names_a_time(name: str) -> bool:
    """Such as "seconds", which is often recorded beside the value that matters."""
    return bool((_TIME | {"duration", "elapsed"}).intersection(_singulars(name)))


def names_a_summary(name: str) -> bool:
    """Such as "std", "mean loss", "75%" or the "All" of a pivot table's margin."""
    percentile = re.search(r"(?:^|[ _])(?:\d\d?%|p(?:25|50|75|9\d)|ci\d\d)$", name)
    if percentile or "All" in name.split() or _STATISTIC.intersection(words(name)):
        return True
    about = " ".join(sorted(subject(name)))
    of_results = (
        about in ("", "low", "lower", "high", "upper")
        or names_a_value(about)
        or names_a_round(about.removesuffix("s"))
    )
    return of_results and bool((_SUMMARY - {"dev", "standard"}).intersection(words(name)))


def names_a_centre(name: str) -> bool:
    """A summary that can stand for the values, as a mean can and a deviation cannot."""
    return bool(_CENTRE.intersection(words(name)))


def names_a_margin(last_row: str, last_column: str) -> bool:
    """Whether a table's last row and column have one name, as a pivot table's "All" or "Total"."""
    is_total = last_row == "All" or names_a_centre(last_row)
    return is_total and f" {last_column}".endswith(f" {last_row}")


def names_a_status(name: str) -> bool:
    """How a run ended."""
    return bool(_STATUS.intersection(words(name)))


def names_a_verdict(name: str) -> bool:
    """Such as "tier", which may be given before an item is tried, or after."""
    return bool({"tier", "grade", "top", "good", "bad", "fast", "slow", "pass"} & set(words(name)))


def names_a_result(name: str) -> bool:
    """Anything that is known only after an item was tried."""
    result = names_a_value(name) or names_a_summary(name) or names_a_status(name)
    return result and not names_a_parameter(name)


def names_a_parameter(name: str) -> bool:
    """Marked as a setting by a tuning tool, as in "param_C"."""
    return bool(_PARAMETER.fullmatch(_as_written_by_tools(name)))


def subject(name: str) -> set[str]:
    """What a summary is of: "std" of nothing named, and "mean_loss" of the loss."""
    return {word for word in words(name) if word not in _SUMMARY and not word.isdigit()}


def stem(name: str) -> str:
    """What numbered columns share, such as "run1" and "run2"."""
    return re.sub(r"\d+", "#", name)


def share_a_measure(columns: Sequence[str]) -> bool:
    """Whether the names have a word for a value in common, as "city mpg" and "highway mpg" do."""
    return any(map(names_a_value, set.intersection(*(set(words(stem(c))) for c in columns))))


def statistic_and_round(name: str) -> tuple[str, str] | None:
    """The pattern of a column such as "std case0" or "case0_std", and what stands for its star.

    >>> statistic_and_round("std case0"), statistic_and_round("case0_std")
    (('std *', 'case0'), ('*_std', 'case0'))
    """
    parts = re.split(r"([ _])", name)
    if parts[2:] and parts[0].casefold() in _SUMMARY:
        return "".join([*parts[:2], "*"]), "".join(parts[2:])
    if parts[2:] and parts[-1].casefold() in _SUMMARY:
        return "".join(["*", *parts[-2:]]), "".join(parts[:-2])
    return None


def is_parallel(name: str, others: Sequence[str]) -> bool:
    """Whether only the measure differs from one of `others`, as in "loss 3" and "seconds 3"."""
    tails = [re.sub(r"^[^\W\d_]+", "", column) for column in (name, *others)]
    return bool(tails[0]) and tails[0] in tails[1:] and (" " in name or names_a_value(name))


def suggested_goal(name: str) -> Goal | None:
    """The goal that a value's name suggests, if any. The last word that says so decides.

    >>> [suggested_goal(name) for name in ("accuracy loss", "neg_log_loss", "clicks per second")]
    ['minimize', 'maximize', 'maximize']
    """
    found = _singulars(name)
    if _LESS_IS_BETTER.intersection(found):
        return "minimize"
    rate = "per" in found
    telling = [w for w in found[: found.index("per") if rate else None] if w in _GAIN | _LOSS]
    if telling:
        gain = (telling[-1] in _GAIN) != bool({"neg", "negative"}.intersection(found))
    elif _TIME.intersection(found):
        gain = rate and found[-1] in _TIME
    else:
        return None
    return "maximize" if gain else "minimize"


def doubt_about_goal(
    goal: Goal, columns: Sequence[str], headers: Sequence[str], file: str = ""
) -> str | None:
    """A sentence, if the names of the outcomes' columns or of their file suggest the other goal."""
    name_rounds = 2 * sum(map(names_a_value, columns)) < len(columns)
    for label in [file] if name_rounds and not tool_results(columns) else [*columns, file]:
        suggested = "maximize" if are_sklearn_scores([label], headers) else suggested_goal(label)
        if suggested == goal:
            break
        if suggested:
            taken, other = ("Lower", "higher") if goal == "minimize" else ("Higher", "lower")
            return (
                f"{taken} {quoted(label)} counts as better, though the name suggests otherwise. "
                f'If {other} is, set the goal to "{suggested}"'
            )
    return None


def tool_results(columns: Sequence[str]) -> list[str]:
    """In the table of a tuning tool, the columns that report on a run. In any other, none."""
    spelled = {column: _as_written_by_tools(column) for column in columns}
    if any(map(_SKLEARN_RESULT.fullmatch, spelled.values())):
        patterns = [_SKLEARN_RESULT, _SKLEARN_OTHER]
    elif any(name.startswith("params_") for name in spelled.values()) and (
        {"number", "state", "datetime_start"} & set(spelled.values())
    ):
        patterns = [_OPTUNA]
    else:
        return []
    return [c for c, name in spelled.items() if any(x.fullmatch(name) for x in patterns)]


def tool_outcomes(columns: Sequence[str]) -> dict[str, list[str]]:
    """The columns of outcomes in a tuning tool's table, for each measure that it reports."""
    measures: dict[str, list[str]] = {}
    for pattern in (r"split_?\d+_test_(.+)", r"mean_test_(.+)", r"(values?(?:_.+)?)"):
        for column in tool_results(columns):
            if match := re.fullmatch(pattern, _as_written_by_tools(column)):
                measures.setdefault(match[1], []).append(column)
        if measures:
            break
    return measures


def are_sklearn_scores(columns: Sequence[str], headers: Sequence[str]) -> bool:
    """Whether these columns of a table are scikit-learn's scores, of which more is always better.

    Anyone may call a column "mean_test_loss", so only a table with ranks makes that a score.
    """
    spelled = set(map(_as_written_by_tools, headers))
    for column in columns:
        match = _SKLEARN_SCORE.fullmatch(_as_written_by_tools(column))
        if not match or not (f"rank_test_{match[1]}" in spelled or match[1] == "score"):
            return False
    return bool(columns)


def _as_written_by_tools(name: str) -> str:
    return re.sub(r"[\s.]+", "_", name.lower())
