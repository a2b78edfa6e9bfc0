"""The published results, made again and compared number by number."""
