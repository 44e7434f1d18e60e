"""Step 5: from the columns or the matrix that a reader found to a list of edges."""
