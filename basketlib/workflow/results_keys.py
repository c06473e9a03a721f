"""The keys of results.json, which programs read. None may be renamed or removed.

The keys within a result are the `KEYS` of its class. A notebook that a user has edited may record
results under other names too.
"""

# The notebooks behind `analyze`, `monitor` and `design`.
ANALYSIS = "05_new_trial"
MONITORING = "10_monitor"
POOLED_DESIGN = "06_design"
BY_BASKET_DESIGN = "09_design_by_basket"

TOP_KEYS = ("format_version", "basketlib", "command", "input", "settings", "results")

# The keys of "results", by notebook. A step that does not apply, or is too large, is left out.
RESULT_KEYS = {
    ANALYSIS: (
        "verdict",
        "rates",
        "trial",
        "test",
        "closed_test",
        "goodness_of_fit",
        "baskets",
        "estimate",
        "warnings",
        "claimed_by_design",  # under a design by basket
        "partitions",
        "higher_subclass",
        "membership",
        "tipping_factor",
        "leave_one_out",
        "posterior",
        "new_basket",  # with Berry's model
        "plan",  # this and the next two, with a plan
        "departures",
        "assumptions",
    ),
    MONITORING: ("monitor", "trial", "notes", "warnings", "changes"),
    POOLED_DESIGN: (
        "one_stage",
        "two_stage",
        "question",
        "scenarios",
        "enrolled",  # with the sizes that were enrolled
        "claims_usual",
        "claims_calibrated",
        "claims_calibrated_for_all_rates",
        "worst_case",
    ),
    BY_BASKET_DESIGN: (
        "by_basket",
        "question",
        "bop2",  # if BOP2 gave the boundaries
        "basket_errors",
        "trial_errors",
        "claims",
        "claims_other_rule",
        "designs",
    ),
}
