"""Files as people save them: encodings, YAML, tables, numbers, units and clock times."""
