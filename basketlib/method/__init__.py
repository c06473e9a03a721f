"""The paper's method, and nothing else: formulas on arrays of counts, in the paper's order.

The paper is Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures". Sections and equations are those of arXiv:2302.08308, in the version
of 16 February 2023. Read the files in this order:

| File | In the paper | Holds |
|---|---|---|
| `section3_exact` | Section 3, equation (1) | the statistic T and its null distribution |
| `section4_effects` | equations (2) and (5), Appendix E | each measure's R_k, S_k and h_k |
| `section4_estimates` | equations (3), (4), (7), (8), (E.1) | estimate, variance, Wald interval |
| `section4_homogeneity` | Section 4.3, Appendix C | the test of a common effect |
| `section5_gic` | equations (9) and (10) | the GIC and its penalty |
| `section5_partitions` | Sections 5 and 7.2 | the partitions that are compared |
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

The last axis of each array is the basket, so one trial and a million outcomes take the same code.
These functions trust their arrays. `basketlib.exact_test`, `mantel_haenszel`, `goodness_of_fit`,
`gic` and `rank_partitions` check a user's input, call them, and add notes. `basketlib.GicRule`
applies them to every outcome of a design, as in Section 7.2.
"""
