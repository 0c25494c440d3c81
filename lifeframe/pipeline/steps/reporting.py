"""The step that writes a report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import check_destination, refuse_links
from lifeframe.pipeline.steps.base import Known, Step
from lifeframe.report.formats import check_format


@attrs.frozen
class Report(Step):
    """Write all the results as one report. This must be the last step.

    Parameters
    ----------
    path : str or Path
        The file to write. Its ending, .html, .tex or .docx, chooses the format.
    """

    keyword, needs = "report", None

    path: str | Path

    def check(self, known: Known) -> list[Any]:
        # A recipe from someone else must not be able to replace a table of data.
        if Path(self.path).suffix.lower() not in (".html", ".htm", ".tex", ".docx"):
            raise DataError("A report's path ends in .html, .tex or .docx.")
        check_format(self.path)
        return []

    def destination(self, folder: Path) -> Path:
        """Return the path of the report, after checking that it can be written.

        Parameters
        ----------
        folder : Path
            The folder that a relative path starts from.

        Returns
        -------
        Path
            The file to write.
        """
        path = refuse_links(folder, self.path)
        check_destination(path)
        return path
