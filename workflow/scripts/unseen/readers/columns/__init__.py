"""A table of text, and what each of its columns holds."""
