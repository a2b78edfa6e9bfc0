"""Simulated communities, landscapes and surveys."""
