"""Kept for the pickles of release 0.1."""
