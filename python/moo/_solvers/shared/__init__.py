"""What several solvers need."""
