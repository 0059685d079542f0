"""From marks on a page to the note table. Every score format fills in a `ParsedScore`."""
