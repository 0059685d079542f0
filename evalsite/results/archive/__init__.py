"""The part of an export from which another installation restores the study."""
