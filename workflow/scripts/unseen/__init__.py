"""Species richness from repeated surveys, counting the species that were missed."""

__version__ = "0.1.0"
