"""The analysis of one trial: the paper's method with checks and notes, and our additions to it.

Start with `trial`. Then `exact`, `estimation`, `fit` and `subclasses` apply the formulas of
`basketlib.method`, in the paper's order. The rest is this project's: `baskets`, `limits`,
`sensitivity`, `closed_testing`, and for a trial with looks `stopping` and `unbiased`.
"""
