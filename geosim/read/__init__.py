"""Users' files, turned into plain checked values."""
