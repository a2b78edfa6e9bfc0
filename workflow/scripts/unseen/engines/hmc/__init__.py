"""The general engine: Hamiltonian Monte Carlo for all that the lattice can't fit."""
