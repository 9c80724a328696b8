"""Models of the calls so far, and the choice of the next ones."""
