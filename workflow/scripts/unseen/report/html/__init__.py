"""The report: one page that holds every survey's results and opens offline."""
