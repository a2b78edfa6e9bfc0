"""Comparing groups: what `unseen compare` gives."""
