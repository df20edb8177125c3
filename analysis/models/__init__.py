"""Life models, one a file."""
