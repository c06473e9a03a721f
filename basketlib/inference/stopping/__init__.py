"""Baskets that can stop. Only a trial with a plan loads this folder.

Read `boundaries` first, then `sampling` for the distributions under them, and `plan` for the one
form of a plan. `follow` takes that and what was `reported`, pairs the baskets by `matching`, and
gives each a `history`. Together those are the trial `as_run`, which `conditional` tests and
`account` puts in words.
"""
