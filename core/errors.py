"""The error and the warning that srplab gives its users."""


class SrplabError(ValueError):
    """A problem that the user can mend. The message names the file, place, cause and fix."""


class SrplabWarning(UserWarning):
    """A reason to doubt a result, or an assumption behind it."""
