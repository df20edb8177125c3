"""Life models and their statistics."""
