"""From saved files, and tables in memory, to tables of text."""
