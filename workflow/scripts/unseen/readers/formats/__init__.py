"""The layouts that a survey can come in, one to a file."""
