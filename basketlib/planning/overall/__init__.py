"""Designs for the test of all baskets together, in one stage or two."""
