"""The set-based Newton method: its targets and its iteration."""
