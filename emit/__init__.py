"""Solver-neutral linear models, and the back ends that solve them."""
