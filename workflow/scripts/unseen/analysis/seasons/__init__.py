"""What follows from a dynamic fit: change in richness, and in each species."""
