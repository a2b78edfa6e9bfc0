"""What follows from a fit: the richness and similarity of sites, species, and accumulation."""
