"""The field simulator: numbers in, numbers out. It knows no GIS and reads no user's file."""
