"""Soil descriptions, and the layers that the simulator uses."""
