"""A sampler for smooth densities that are cheap to evaluate in batches. It knows no ecology."""
