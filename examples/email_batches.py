"""Send 2,000 e-mails a day over 60 variants, and learn from each day's clicks.

Run it from anywhere: python examples/email_batches.py
"""

import tempfile

import numpy as np

import traitlattice

variants = traitlattice.Structure.from_grid(
    {
        "subject": ["plain", "question", "urgent", "personal", "discount"],
        "hour": [7, 11, 15, 19],
        "button": ["top", "middle", "bottom"],
    },
    goal="maximize",
    name="newsletter",
)


def click_rate(variant):
    """Made up. It stands in for the readers, whose tastes you would not know."""
    traits = variants.values(variant)
    subject = {"personal": 1.5, "question": 1.2}.get(traits["subject"], 0.9)
    return (
        0.03
        * subject
        * (1.2 - abs(traits["hour"] - 11) / 20)
        * (1 + 0.1 * (traits["button"] == "top"))
    )


random, clicks = np.random.default_rng(0), 0
with tempfile.TemporaryDirectory() as folder:
    store = traitlattice.Store.start(
        f"{folder}/mail.db", traitlattice.choose_tree(variants), seed=0
    )
    for day in range(1, 15):
        sends = store.allocate(2000, key=f"day {day}")

        mood = random.uniform(0.7, 1.3)  # some days are better for every variant
        counts = np.array(list(sends.values()))
        totals = random.binomial(counts, [mood * click_rate(variant) for variant in sends])

        store.observe(list(sends), totals / counts, counts, round=f"day {day}", key=f"day {day}")
        clicks += totals.sum()
    best = store.best_items(3)

for row in best:
    print(f"{row.item}: {row.plays:,} sent, {row.chance_best:.0%} likely to be best")
print(f"Clicks as allocated:     {clicks / 28_000:.1%}")
print(f"Clicks of an even split: {np.mean([click_rate(x) for x in variants.ids]):.1%}")
