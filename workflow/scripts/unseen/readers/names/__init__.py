"""The names of species and sites."""
