"""`pareto_front`: search for the pieces of the front, cover them, and place the points."""
