"""The joint model of several groups: its posterior, and draws from it."""
