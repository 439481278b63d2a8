"""What a column's name suggests that it holds. Names only break ties that the cells leave."""

import re

_ID = {"id", "sku", "key", "uuid", "item", "arm", "action", "index", "name"}
_CODE = {"id", "code", "zip", "postcode", "sku", "ean", "isbn", "phone", "version"}
_ROUND = {
    *("round", "date", "day", "week", "month", "year", "period", "timestamp", "time", "t"),
    *("step", "trial", "run", "epoch", "batch", "seed", "fold", "task", "dataset", "session"),
}
_GAIN = {
    *("reward", "gain", "score", "accuracy", "revenue", "profit", "clicks", "ctr", "sales"),
    *("conversion", "conversions", "rating", "yield", "throughput", "utility", "mpg"),
}
_VALUE = {"loss", "value", "outcome", "result", "cost", "error", "latency", "runtime", "y"} | _GAIN


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_an_id(name: str) -> bool:
    """Such as "SKU" or "productId"."""
    return bool(_ID.intersection(_words(name)[-1:]))


def names_a_code(name: str) -> bool:
    """Digits under such a name are labels, not amounts."""
    return bool(_CODE.intersection(_words(name)[-1:]))


def names_a_round(name: str) -> bool:
    """Such as "day" or "run_id". A column called "day 3" is one round, and holds values."""
    return bool(_ROUND.intersection(_words(name))) and not re.search(r"\d", name)


def names_a_value(name: str) -> bool:
    """Such as "loss" or "test accuracy"."""
    return bool(_VALUE.intersection(_words(name)))


def names_a_gain(name: str) -> bool:
    """A value of which more is probably better."""
    return bool(_GAIN.intersection(_words(name)))
