"""Hillermeier's continuation method."""
