"""The user's callables as function pointers, and the entry points for Python and C."""
