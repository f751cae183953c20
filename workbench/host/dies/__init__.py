"""Dies: segments, draft, the die program and machining."""
