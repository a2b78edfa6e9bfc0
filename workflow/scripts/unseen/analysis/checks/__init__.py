"""Checks of one fit: whether the model describes the survey, and how far to trust it."""
