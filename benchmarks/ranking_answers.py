"""Compare `rank` with brute-force answers for catalogues that the project cannot ship.

    python benchmarks/ranking_answers.py ANSWERS.json FOLDER

ANSWERS.json is laid out like tests/ranking/answers.json, with specs' paths relative to FOLDER.
"""

import json
import sys
from pathlib import Path

import traitlattice


def worst_error(result, answer):
    """The largest relative error among the scores, or infinity if anything else differs."""
    facts = (result.flat.structure.size, result.admissible, list(result.rankings[0].order))
    if not result.exact or facts != (answer["items"], answer["admissible"], answer["best_order"]):
        return float("inf")
    pairs = [
        (result.flat, answer["flat_k_eff"]),
        (result.recommended, answer.get("recommended_k_eff", answer["top_k_eff"][0])),
        *zip(result.rankings, answer["top_k_eff"], strict=True),
    ]
    return max(abs(tree.k_eff / expected - 1) for tree, expected in pairs)


def main(answers, folder):
    errors = []
    for spec, by_feedback in json.loads(Path(answers).read_text()).items():
        structure = traitlattice.load(Path(folder) / spec)
        for feedback, answer in by_feedback.items():
            result = traitlattice.rank(structure, top=len(answer["top_k_eff"]), feedback=feedback)
            errors.append(worst_error(result, answer))
            print(f"{spec:32}{feedback:14}{errors[-1]:.1e}")
    print(f"Largest relative error of {len(errors)} results: {max(errors):.1e}")
    return int(max(errors) > 1e-9)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
