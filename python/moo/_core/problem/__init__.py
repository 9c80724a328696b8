"""The problem, and the oracle that evaluates it."""
