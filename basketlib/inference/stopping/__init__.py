"""Baskets that can stop: their boundaries, their histories, and the distributions of both."""
