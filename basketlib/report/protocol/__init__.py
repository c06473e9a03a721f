"""The facts and tables of the reports on a planned trial.

`pooled_report` serves the notebook 06_design, `by_basket_report` serves 09_design_by_basket, and
`rule_report` has what both say of a rule for single baskets. `boundary_columns` words their
boundaries, and their sentences are in the folder `report/wording`. The notebooks' open cells decide
what is computed and what deserves a warning.
"""
