"""Indices that need no simulation."""
