"""One module a solver, and what runs many solves at once."""
