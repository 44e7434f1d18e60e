"""Questions run in a thread. Those of a snapshot leave the session free while they do."""
