"""The engine of `pareto_front`."""
