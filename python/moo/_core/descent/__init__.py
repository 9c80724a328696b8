"""The descent methods."""
