"""The recorder and its journal."""
