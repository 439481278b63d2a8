"""Tune a support vector machine on the digits that come with scikit-learn. Run either of:

python evaluate.py
traitlattice tune spec.json --instances 30 --budget 200 --function evaluate.py:accuracy
"""

from pathlib import Path

from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC

import traitlattice

PIXELS, DIGITS = load_digits(return_X_y=True)


def accuracy(item, instance):
    """Learn from 400 images and read the rest. The instance is the seed that splits them."""
    train, test, train_digits, test_digits = train_test_split(
        PIXELS / 16, DIGITS, train_size=400, stratify=DIGITS, random_state=instance
    )
    return SVC(**item).fit(train, train_digits).score(test, test_digits)


if __name__ == "__main__":
    settings = traitlattice.load(Path(__file__).with_name("spec.json"))
    result = traitlattice.tune(settings, accuracy, instances=30, budget=200)
    print(result)
    print(f"\nUse {SVC(**result.values)}.")
