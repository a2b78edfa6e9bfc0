"""What more sites or more visits would add to a survey."""
