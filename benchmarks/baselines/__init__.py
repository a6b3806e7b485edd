"""Plain implementations of the scheme, to time the kernel against and to check it."""
