"""`pareto_front`: one archive, and the proposers that say where to work next."""
