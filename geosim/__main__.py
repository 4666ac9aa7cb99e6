"""`python -m geosim`, for systems where the command is not on the path."""

from geosim.cli import app

app(prog_name="geosim")
