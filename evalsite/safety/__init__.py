"""What makes the site safe on the open internet, and honest when something fails."""
