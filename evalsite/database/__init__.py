"""How the site uses its database."""
