"""The building blocks of a report, which the task types use to describe their own results."""
