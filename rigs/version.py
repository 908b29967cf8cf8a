"""The release number, which every result carries."""

VERSION = "0.1.0"
