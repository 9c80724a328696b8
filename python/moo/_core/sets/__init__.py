"""The set-based Newton method."""
