"""The back end for large models: sparse quadratic programs and their curvature."""
