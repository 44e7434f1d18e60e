"""The process itself: its threads, its second core, its allocator and its machine."""
