"""A study's data on its way out: tables, export, report, methods text and power plan."""
