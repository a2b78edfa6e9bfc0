"""Quasi-random importance sampling, for any number of effects."""
