"""The forms that the spread of species' effects can take, one to a file."""
