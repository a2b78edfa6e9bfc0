"""Occupancy and detection that depend on the site and the visit, with richness still unknown."""
