"""Slopes, responses and predictions."""
