"""The water balance, one process a file."""
