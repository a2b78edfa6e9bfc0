"""The classical richness estimators, one module a family. `analysis` runs them."""
