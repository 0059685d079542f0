"""Puts a report's sections together."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import pandas as pd

from analysis.data.csv_files import csv_bytes
from analysis.distances import distance_table
from analysis.report import check_sections, response_sections, study_sections
from analysis.report.blocks import Block, Bullets, Paragraph
from analysis.report.consistency_section import consistency_section
from analysis.report.group_section import groups_section
from analysis.report.html import Page, json_bytes, write_page
from analysis.report.methods import REFERENCES, methods_paragraphs
from analysis.report.outline import Outline
from analysis.report.summary import summary_section
from analysis.results import analyse
from analysis.settings import Settings
from analysis.study import StudyInfo
from analysis.wording import counted

_SIZES = {"n_participants": "participant", "n_items": "excerpt", "n_rows": "response"}


def write_report(
    directory: Path,
    *,
    ratings: pd.DataFrame | None = None,
    pairwise: pd.DataFrame | None = None,
    sliders: pd.DataFrame | None = None,
    ranking: pd.DataFrame | None = None,
    abx: pd.DataFrame | None = None,
    curves: pd.DataFrame | None = None,
    participants: pd.DataFrame | None = None,
    clips: pd.DataFrame | None = None,
    info: StudyInfo | None = None,
    settings: Settings | None = None,
    strict: bool = True,
) -> Path:
    """Write report.html, results.json, methods.txt, tables/, figures/ and any distances.csv.

    Returns the path of report.html, which needs none of the other files. A setting that the data
    cannot serve is an error or, if not `strict`, a warning at the top of the report.
    """
    info, settings = info or StudyInfo(title="Listening test"), settings or Settings()
    results = analyse(
        ratings=ratings,
        pairwise=pairwise,
        sliders=sliders,
        ranking=ranking,
        abx=abx,
        participants=participants,
        curves=curves,
        human=info.human,
        settings=settings,
        simulated=info.simulated,
        strict=strict,
    )
    results |= {"title": info.title, "warnings": [*info.warnings, *results["not_applied"]]}
    outline = Outline(results, info, settings)
    methods = methods_paragraphs(outline, sum(study_sections.screened_out(participants).values()))
    files = {"methods.txt": "\n".join(f"{text}\n" for text in methods).encode(errors="replace")}
    if curves is not None:
        distances = distance_table(curves)
        results["distances"] = study_sections.as_records(distances)
        files["distances.csv"] = csv_bytes(distances.assign(simulated=results["simulated"]))
    sections: dict[str, Iterable[Block]] = {
        "Findings": summary_section(outline),
        "Comparisons": response_sections.comparisons_section(outline),
        "Groups": groups_section(outline),
        "Checks": chain(check_sections.checks_section(outline), consistency_section(outline)),
        "Participants": chain(
            study_sections.participants_section(participants),
            check_sections.screening_section(outline),
        ),
        "Distances": chain(
            study_sections.distances_section(results.get("distances", [])),
            check_sections.prediction_section(outline),
        ),
        "Classical tests": response_sections.classical_section(outline),
        "Clips": study_sections.clips_section(clips, info),
        "Methods": [*map(Paragraph, methods), Bullets(REFERENCES)] if results["n_rows"] else [],
        "Credits": [Bullets(info.credits)] if info.credits else [],
    }
    page = Page(
        title=info.title,
        sections=sections,
        size=[counted(results[key], noun) for key, noun in _SIZES.items() if results[key]],
        warnings=results["warnings"],
        simulated=results["simulated"],
        files=files | {"results.json": json_bytes(results)},
    )
    return write_page(directory, page)
