"""The program version, written into every record and model file."""

VERSION = "0.1.0"
