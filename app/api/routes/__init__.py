"""A module for each resource. `app.main` lists them."""
