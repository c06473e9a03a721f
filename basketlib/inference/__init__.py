"""The analysis of one trial: the paper's method with checks and notes, and our additions to it.

Start with `trial`. Then `exact`, `estimation`, `fit` and `subclasses` apply the formulas of
`basketlib.method`, in the paper's order. They import `stopping` and `unbiased` only where a trial
has a plan. The rest is this project's: `baskets`, `limits`, `sensitivity` and `closed_testing`.
"""

import lazy_loader

# The package's own `__init__` looks the public module up here.
__getattr__, _, _ = lazy_loader.attach(__name__, ["sensitivity"])
