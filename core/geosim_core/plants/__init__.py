"""Plant growth, nutrient uptake and harvest."""
