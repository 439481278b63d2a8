"""One module an experiment. Each has a `TITLE` and a function `conduct(runner) -> Findings`.

A design and its criteria are fixed before it is first run. When a claim does not show, that is
the result: changing either until the claim agrees would leave nothing to learn from it.
"""
