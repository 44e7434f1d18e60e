"""Formats of lines that say what they are, in a banner, a count or a sign."""
