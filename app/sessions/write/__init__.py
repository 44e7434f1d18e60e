"""A write: `validate` makes a transaction, which is applied and then committed or undone."""
