"""Trapezoid rules over the two intercepts, for sites that differ only in stratum and visits."""
