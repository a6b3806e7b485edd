"""What turns formulas into machine code: Numba's options and cache, and the vector type."""
