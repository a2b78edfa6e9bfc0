"""What every other layer shares: surveys, estimates, errors, warnings and random streams."""
