"""Soil loss and its delivery to streams."""
