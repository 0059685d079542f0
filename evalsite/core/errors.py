"""The site's own exception."""

from analysis.errors import AnalysisError
from rendering.errors import RenderingError


class StudyError(Exception):
    """Something a researcher can put right. The message names the cause and the remedy."""


USER_ERRORS = (StudyError, RenderingError, AnalysisError)
