"""Tables of responses and participants: reading, checking and writing them."""
