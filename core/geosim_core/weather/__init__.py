"""Daily weather, and the terms that depend on weather alone."""
