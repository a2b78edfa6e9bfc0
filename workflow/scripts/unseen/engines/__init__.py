"""The two engines, `lattice` and `hmc`, and the `Fit` that both return."""
