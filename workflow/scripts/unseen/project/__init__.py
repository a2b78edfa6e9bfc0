"""A project folder as the workflow sees it: its config, its survey sheet and what they ask for."""
