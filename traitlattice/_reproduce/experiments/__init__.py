"""One module an experiment. Each has a `TITLE` and a function `conduct(runner) -> Findings`.

A criterion is fixed before its first run, and never changed to fit a result. A design changes only
where it could not have shown its claim, and its module then gives the reason.
"""
