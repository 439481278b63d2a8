"""Small specs to start tests from."""

from traitlattice._spec.checking import check


def additive(*names):
    return {"kind": "additive", "weights": dict.fromkeys(names, 1)}


def cars(**changes):
    spec = {
        "version": 1,
        "items": [
            {"id": "focus", "brand": "Ford", "model": "Focus", "price": 19000},
            {"id": "explorer", "brand": "Ford", "model": "Explorer", "price": 41000},
            {"id": "yaris", "brand": "Toyota", "model": "Yaris", "price": 20000},
        ],
        "traits": [{"name": "brand"}, {"name": "model", "requires": ["brand"]}],
        "heterogeneity": additive("brand", "model"),
    }
    return spec | changes


def one_column(cells, **trait):
    return {
        "items": [{"x": cell} for cell in cells],
        "traits": [{"name": "x", **trait}],
        "heterogeneity": additive("x"),
    }


def related(**requires):
    """Traits with these primitives, over one item."""
    return {
        "items": [dict.fromkeys(requires, "x")],
        "traits": [{"name": name, "requires": list(x)} for name, x in requires.items()],
        "heterogeneity": additive(*requires),
    }


def errors(spec, **options):
    return [x for x in check(spec, **options).findings if x.severity == "error"]


def only_error(spec, **options):
    (found,) = errors(spec, **options)
    return found


def labels(structure, trait=0):
    return [structure.item(row)[structure.names[trait]] for row in range(structure.size)]
