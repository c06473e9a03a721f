"""The paper's method, and nothing else: formulas on arrays of counts, in the paper's order.

The paper is Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures". Sections and equations are those of arXiv:2302.08308, in the version
of 16 February 2023. Read the files in this order:

| File | In the paper | Holds |
|---|---|---|
| `section3_exact` | Section 3, equation (1) | the statistic T and its p-value |
| `section4_effects` | equations (2) and (5), Appendix E | each measure's R_k, S_k and h_k |
| `section4_estimates` | equations (3), (4), (7), (8), (E.1) | estimate, variance, Wald interval |
| `section4_homogeneity` | Section 4.3, Appendix C | the test of a common effect |
| `section5_gic` | equations (9) and (10) | the GIC and its penalty |
| `section5_partitions` | Sections 5 and 7.2 | the partitions that are compared |
| `section5_ranking` | Section 5, Tables 2 and 4 | those partitions in the order of their GICs |
| `section6_baskets` | Tables 1 and 3 | each basket's own confidence limits |
| `section7_procedure` | Section 7.2, Table 7 | the procedure that claims baskets |
| `weighted_sum` | left to the reader in Section 3 | sums of binomial counts, by convolution |

The notation is the same throughout:

| Here | In the paper | Is |
|---|---|---|
| `y` | Y_k | the responders of each basket |
| `n` | n_k | its patients |
| `p0` | π_k0 | its null rate |
| `effect` | Δ | the effect that the baskets share |
| `r`, `s` | R_k, S_k | its terms in the estimating equation |
| `rate`, `slope` | h_k(Δ), ḣ_k(Δ) | the rate that an effect implies, and its derivative |

The last axis of each array is the basket. The folder needs only NumPy, SciPy and our error class,
and a test recomputes the whole ledger with it.

These functions trust their arrays. `basketlib.exact_test`, `mantel_haenszel`, `goodness_of_fit`,
`gic` and `rank_partitions` check a user's input, call them, and add notes. `basketlib.GicRule` is
a fast form of Section 7.2, for every outcome of a design at once.
"""

from basketlib.method.section3_exact import exact_pvalue, null_distribution_of_t
from basketlib.method.section4_effects import get_measure
from basketlib.method.section4_estimates import effect_and_error, wald_limits
from basketlib.method.section4_homogeneity import chi_squared, homogeneity_pvalue, predicted_rates
from basketlib.method.section5_gic import partition_gic
from basketlib.method.section5_ranking import ranked_partitions
from basketlib.method.section6_baskets import clopper_pearson
from basketlib.method.section7_procedure import identify_baskets

__all__ = [
    "chi_squared",
    "clopper_pearson",
    "effect_and_error",
    "exact_pvalue",
    "get_measure",
    "homogeneity_pvalue",
    "identify_baskets",
    "null_distribution_of_t",
    "partition_gic",
    "predicted_rates",
    "ranked_partitions",
    "wald_limits",
]
