"""The block index, which finds the replacements that Prim is too slow for: docs/exact.md."""
