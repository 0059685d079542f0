"""Forms over a design's YAML data that change only what the researcher changed.

A page carries the data that it shows. A posted value that equals what its field showed leaves the
data alone, so whatever a browser cannot send back exactly, and any key without a field, survives.
"""
