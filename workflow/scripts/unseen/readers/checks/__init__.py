"""Testing a reading against the data, and asking where they disagree."""
