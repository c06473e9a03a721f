"""Bayesian comparators, by formula or by quadrature. Each is also a decision rule.

None of them is the paper's method. `model` has what they share, and `posterior`. They are computed
in three ways, and nothing is sampled:

- `beta`: Stratified, Fujikawa and PowerPrior have beta posteriors.
- `mem` and `robot` are finite sums, and share `mixture`.
- `hierarchical`: Berry and Exnex are integrated on a `lattice`, and for the many outcomes of a
  design by `marginalisation`. `prediction` uses that lattice for a basket that is not in the trial.

Throughout, `y` is the responders, `n` the patients and `p0` the null rates.
"""
