"""Formats whose brackets or tags give the structure, and whose line breaks mean nothing."""
