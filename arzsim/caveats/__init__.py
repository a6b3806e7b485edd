"""When a result does not mean what it seems to, judged from a store alone. Plain NumPy."""
