"""Baskets that can stop: their boundaries, their histories, and the distributions of both.

Read `boundaries` first. `sampling` and `statistic` give the distributions under them. `reported`,
`history` and `as_run` work out what happened in a trial, which `conditional` tests and `account`
puts in words.
"""
