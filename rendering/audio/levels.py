"""The target loudness and the peak limit. Light enough for a web process to import."""

DEFAULT_LUFS = -20.0
# Headroom for peaks between samples, which appear when a browser resamples or decodes MP3.
CEILING_DBFS = -1.5
