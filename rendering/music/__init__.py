"""The data types of music: scores, performances, alignments and phrases."""
