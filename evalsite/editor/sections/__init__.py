"""Which field edits each key of a design. A new key is one new line in its section's module."""
