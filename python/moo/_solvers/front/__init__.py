"""The parts of `pareto_front` and of `Study`."""
