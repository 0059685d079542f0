"""The site under load, on loopback. `make bench` runs these; docs/performance.md has the method."""
