"""A module or a few for each input format."""
