"""Held-out visits to real sites, which test the models behind the tables of sites and species."""
