"""Statistical tests and models, as pure functions of arrays."""
