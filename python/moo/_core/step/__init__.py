"""What every solver's step is made of."""
