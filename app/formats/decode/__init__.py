"""Step 2: bytes to UTF-8, and that to lines, cells, JSON values or XML elements."""
