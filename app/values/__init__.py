"""What the layers hand each other: labels, lists of vertices, rows and times."""
