"""The functions that jobs call. A web process imports none of them."""
