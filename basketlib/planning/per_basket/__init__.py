"""Designs with a test for each basket: Simon's, BOP2 and the user's own.

Read it in this order:

1. `chances`: what one basket's test does at a true rate.
2. `by_basket_plan`: the plan that all three kinds give, with its final boundaries and errors.
3. `designs`: the plan for your own boundaries, and Simon's design in each basket.
4. `bop2_grid` and then `bop2`: BOP2 for one basket, and for a trial.
5. `plan_tables` and `decisions`: the plan's tables before the trial, and after it.
"""
