"""Durable sessions: a journal in SQLite or PostgreSQL. docs/store.md gives the format."""
