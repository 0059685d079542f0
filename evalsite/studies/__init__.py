"""A study in the database: its models, who may see it, its life cycle and its files."""
