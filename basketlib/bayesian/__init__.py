"""Bayesian comparators, by formula or by quadrature. Each is also a decision rule."""
