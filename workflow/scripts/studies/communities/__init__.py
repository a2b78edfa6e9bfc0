"""The test on real communities whose totals are known."""
