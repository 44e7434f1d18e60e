"""The HTTP layer: routes by resource, their schemas, and middleware."""
