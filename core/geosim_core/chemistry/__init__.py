"""Organic matter, nitrogen and phosphorus."""
