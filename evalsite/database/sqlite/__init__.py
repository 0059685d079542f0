"""Django's SQLite backend, made safe for answers."""
