"""From records, matrices and lists to surveys and counts, whatever format they came in."""
