"""The Django project: commands, the researcher's pages and the listening test."""

from rendering.moved import keep_old_names

# What a script needs to load, build and export a study, under the names of 0.1.0.
MOVED_MODULES = {
    "evalsite.studies.building": "evalsite.building.build",
    "evalsite.studies.loading": "evalsite.ops.loading",
    "evalsite.studies.results": "evalsite.results.export",
}

keep_old_names(MOVED_MODULES)
