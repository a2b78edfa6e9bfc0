"""A model is a region, a prior on richness and a spread of species effects."""
