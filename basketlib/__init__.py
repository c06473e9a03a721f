"""One-sample Mantel-Haenszel procedures for basket trials.

After Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures", arXiv:2302.08308. The paper's formulas are in `basketlib.method`.

- To get a trial: `Trial`, `read_trial` or `load_trial`.
- To analyse it as the paper does: `exact_test`, `mantel_haenszel`, `goodness_of_fit` and
  `rank_partitions`. This project adds `verdict`, `closed_test` and `posterior`.
- To plan one: `sample_size`, `two_stage_design`, `simon_by_basket` or `bop2_by_basket`.
- To judge a rule such as `GicRule` under a `Design`: `operating_characteristics`,
  `worst_family_wise_error` and `calibrate`.
"""

import pkgutil

import lazy_loader

from basketlib._released import keep_old_paths

keep_old_paths()

# A name is loaded when it is first used, so that a small question takes a short path.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

# A star import leaves out the library's parts, of which `plot` would load matplotlib.
_parts = {part.name for part in pkgutil.iter_modules(__path__)}
__all__ = [name for name in _names if name not in {*_parts, "__version__"}]
