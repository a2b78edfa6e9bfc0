"""The forms that the distribution of species' effects can take, one to a file."""
