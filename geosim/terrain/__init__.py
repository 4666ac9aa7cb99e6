"""From a DEM to each field's slopes, planes and channel."""
