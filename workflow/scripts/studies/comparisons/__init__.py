"""How comparisons fare: on simulated groups, and on halves of real surveys."""
