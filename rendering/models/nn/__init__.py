"""What the neural networks of several models share."""
