"""Averaging a record's probability over the spread of species: two ways, one interface."""
