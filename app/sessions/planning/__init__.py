"""The planner's questions. The session is locked to take a snapshot, and free while they run."""
