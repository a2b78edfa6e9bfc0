"""What is assumed: how species vary and are observed, the region and the prior on richness."""
