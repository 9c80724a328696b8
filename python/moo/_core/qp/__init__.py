"""The quadratic programs behind every step."""
