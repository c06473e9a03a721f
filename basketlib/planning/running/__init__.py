"""A trial that is still running: what its plan asks now, and what its chances are.

`progress` follows one basket through its analyses, and `overall` the test of all baskets together.
`state` sets a trial beside its plan. `rows` and `remarks` describe it, for the table of `monitor`.
"""
