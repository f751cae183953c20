"""Files that Keijo reads and writes."""
