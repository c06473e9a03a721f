"""Designs for the test of all baskets together, in one stage or two.

Read it in this order:

1. `one_stage` gives the level and the power at given sizes.
2. `sizing` finds the least total that has the power. `planning/question.py` allots its patients.
3. `two_stage` is a design with a look at the responders of all baskets, and its p-value.
4. `frontier` searches among such designs, and `two_stage_search` picks from what it finds.
   With one basket they are Simon's designs, so `planning/per_basket` uses `frontier` too.
5. `own_plan` completes such a design from a file, with no search.
"""
