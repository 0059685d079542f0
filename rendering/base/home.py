"""Where Recital keeps its state."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home_directory() -> Path:
    """``RECITAL_HOME``, or the user's data directory. It may not exist yet."""
    configured = os.environ.get("RECITAL_HOME")
    if configured:
        return Path(configured).expanduser().absolute()
    return user_data_path("recital", appauthor=False)
