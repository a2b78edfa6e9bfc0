"""Reading surveys from the files that ecologists have."""
