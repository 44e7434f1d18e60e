"""The process itself: its threads, its second core and its allocator."""
