"""The bridge to Numba, and its cache. Nothing else touches Numba's internals."""
