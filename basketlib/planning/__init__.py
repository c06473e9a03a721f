"""What a design and a decision rule will do, before any patient is enrolled.

Read it in this order:

1. `design` and `look`: a plan as it is typed. Its `form` is in `inference/stopping/plan.py`.
2. `question`: what a search for a design is asked to achieve.
3. `overall`: designs for one test of all baskets together, in one stage or in two.
4. `per_basket`: designs with a test for each basket.
5. `engine`: the operating characteristics of any rule under any design, in `scenarios` or others.
6. `verdict`: the judgement on a finished trial, with its `conditions`.
7. `saved`: plans on disk, and changes to them.
8. `running`: the status and the chances of a trial that is still running.
"""

from basketlib.inference.stopping.sampling import PooledFutility
from basketlib.planning import design, look, scenarios

# Aliases for 0.2.0 and 0.3.0. `_released` cannot make them, because their modules still exist.
vars(look)["PooledFutility"] = PooledFutility
vars(design)["scenarios"] = scenarios.scenarios
