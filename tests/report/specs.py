"""Specs that strain the page."""

import random

SCRIPT = "</style></title><script>document.title='run'</script>"
IMAGE = "\"'><img src=x.png onerror=\"document.title='run'\">{{ 7 * 7 }}"
LONG = "W" * 200
REVERSING = "東京\u202e"


def hostile():
    """Markup, templates, control characters and unbreakable words wherever a user's text goes."""
    items = [
        {"id": f"{IMAGE}{n}", SCRIPT: f"{IMAGE}{n // 16}", LONG: f"{LONG}{n // 8}", REVERSING: n}
        for n in range(32)
    ]
    return {
        "name": SCRIPT + LONG,
        "items": items,
        "traits": [{"name": SCRIPT}, {"name": LONG, "requires": [SCRIPT]}, {"name": REVERSING}],
        "heterogeneity": {"kind": "additive", "weights": {SCRIPT: 1, LONG: 0.1, REVERSING: 1e-3}},
    }


def tangled(traits, chance, seed=0):
    """Each trait requires each earlier one with some chance."""
    rng = random.Random(seed)
    names = [f"trait_{n}" for n in range(traits)]
    requires = {x: [p for p in names[:n] if rng.random() < chance] for n, x in enumerate(names)}
    items = [{} for _ in range(40)]
    for name in names:
        labels = {}
        for item in items:
            key = (rng.random() < 0.1, *(item[p] for p in requires[name]))
            item[name] = labels.setdefault(key, len(labels))
    return {
        "name": "tangled",
        "items": items,
        "traits": [{"name": name, "requires": requires[name]} for name in names],
        "heterogeneity": {"kind": "additive", "weights": {x: 0.5**n for n, x in enumerate(names)}},
    }
