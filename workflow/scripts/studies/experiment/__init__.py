"""The simulation experiment of Dorazio and Royle (2005, section 6)."""
