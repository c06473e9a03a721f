"""Designs with a test for each basket: Simon's, BOP2 and the user's own."""
