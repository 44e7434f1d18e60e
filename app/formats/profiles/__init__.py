"""Tables of allele profiles, in and out: docs/profiles.md."""
