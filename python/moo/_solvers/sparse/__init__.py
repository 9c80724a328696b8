"""Large models: sequential quadratic programming on sparse or reduced KKT systems."""
