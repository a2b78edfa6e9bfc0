"""Figures. Each function takes results and returns a figure; none computes statistics."""
