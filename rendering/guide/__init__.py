"""A page for a student: the score, with the expression that a model suggests."""
