"""Work that is too slow or too risky for a web process."""
