"""`check_derivatives`, and the adapters for other libraries."""
