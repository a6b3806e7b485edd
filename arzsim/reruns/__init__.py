"""Running cases again with changes that should not matter, to see whether they do."""
