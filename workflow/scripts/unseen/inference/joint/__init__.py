"""Fits in which species share the effects of sites or seasons, so that all are sampled together."""
