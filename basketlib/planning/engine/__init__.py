"""Decision rules, and the engine that finds their operating characteristics.

Read it in this order:

1. `rules` says what a rule is. `gic_rule` is the paper's, and `closed_rule` the closed test.
2. `stages` says how a basket can end under looks, and defines a *cell* and a *fate*.
3. `listed_outcomes` lists every outcome of a trial, and `drawn_outcomes` simulates some.
   `outcomes` chooses between the two, and applies the rule; `sorted_outcomes` spares a slow one.
4. `characteristics` averages the decisions over the outcomes.
5. `family_wise` finds the worst family-wise error, and `calibration` the threshold that holds it.
   To try all true rates they use `exact_search` with `grid_peaks`, or else `rough_search`.
"""
