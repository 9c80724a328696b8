"""LAPACK, vectors and the arena."""
