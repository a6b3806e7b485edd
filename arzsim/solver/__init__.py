"""Time stepping on a network, for a batch of cases: arrays in, arrays out."""
