"""Machine code through Numba: its cache on disk, and maths that vectorises."""
