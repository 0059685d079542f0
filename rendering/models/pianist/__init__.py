"""A recurrent network over score onsets, trained on concert pianists."""
