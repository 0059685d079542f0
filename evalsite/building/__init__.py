"""Makes a study's clips from its design. Only jobs and commands import this."""
