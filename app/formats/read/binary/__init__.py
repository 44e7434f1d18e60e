"""Formats that are no text, and are told by their first bytes."""
