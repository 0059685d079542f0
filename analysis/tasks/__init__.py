"""One module for each task type. `base` gives their shape, and `registry` lists them."""
