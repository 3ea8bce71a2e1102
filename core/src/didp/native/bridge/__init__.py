"""The only code that touches Numba's internals. It is imported only when something must be compiled."""
