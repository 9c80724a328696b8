"""The set-based Newton method: targets, the iteration, and the bootstrap."""
