"""A study from a folder of audio or MIDI files, for `study new` and for the site."""
