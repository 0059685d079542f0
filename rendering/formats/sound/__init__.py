"""Sound files, of every format that Recital reads."""
