"""The study file: its schema, its YAML, the templates and the trial schedule. It has no tables."""
