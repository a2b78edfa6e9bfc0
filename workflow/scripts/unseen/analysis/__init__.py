"""What follows from a fit: checks, tables of sites and species, predictions and plans."""
