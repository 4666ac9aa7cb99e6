"""Which soils lie under each field."""
