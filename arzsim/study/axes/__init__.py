"""The axes of a sweep: lists of values, ranges, tables and samples."""
