"""Fitting a model to a survey."""
