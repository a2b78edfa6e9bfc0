"""Integrals of species' likelihoods over the normal spread of their effects."""
