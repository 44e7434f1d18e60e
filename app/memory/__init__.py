"""Keeping the process within its memory limit."""
