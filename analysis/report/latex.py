"""A report's tables as LaTeX. They need the packages booktabs and, if long, longtable."""

from collections.abc import Iterator

from analysis.presentation.blocks import SIMULATED_MARK, Row, Table

_PAGE_ROWS = 36
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    # After a row's end these would be read as its options; elsewhere some form ligatures.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {"-": "-{}", "`": "\\textasciigrave{}", '"': "''"}
    | {"\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$", "±": "$\\pm$", "×": "$\\times$"}
    | {"≥": "$\\geq$", "≤": "$\\leq$", "♭": "$\\flat$", "♯": "$\\sharp$", "α": "$\\alpha$"}
    | {"–": "--", "“": "``", "”": "''", "’": "'", "§": "\\S{}"}
    | {"\u00a0": "~", "\u2003": "\\quad "}
)


def escape(text: str) -> str:
    printable = (c if c.isprintable() or ord(c) in _ESCAPES else " " for c in text)
    return "".join(printable).translate(_ESCAPES)


def latex_table(table: Table, *, simulated: bool) -> str:
    columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
    words = [f"{table.caption}.", table.note.strip(), f"{SIMULATED_MARK}." * simulated]
    caption = f"\\caption{{{escape(' '.join(filter(None, words)))}}}\\label{{tab:{table.name}}}"
    head = ["\\toprule", _row(table.headings), "\\midrule"]
    body = [*_body(table), "\\bottomrule"]
    if table.length > _PAGE_ROWS:
        lines = ["% Needs \\usepackage{booktabs,longtable}", "{\\footnotesize"]
        lines += [f"\\begin{{longtable}}{{{columns}}}", f"{caption} \\\\"]
        lines += [*head, "\\endfirsthead", *head, "\\endhead", *body, "\\end{longtable}}"]
    else:
        lines = ["% Needs \\usepackage{booktabs}", "\\begin{table}", "\\centering\\footnotesize"]
        lines += [caption, f"\\begin{{tabular}}{{{columns}}}", *head, *body]
        lines += ["\\end{tabular}", "\\end{table}"]
    return "\n".join(lines) + "\n"


def _body(table: Table) -> Iterator[str]:
    for title, rows in table.groups.items():
        if title:
            span = f"\\multicolumn{{{len(table.headings)}}}{{l}}"
            yield f"\\addlinespace{span}{{\\emph{{{escape(title)}}}}} \\\\"
        yield from map(_row, rows)


def _row(cells: Row) -> str:
    # The braces keep a rule above from taking a leading parenthesis as its option.
    return "{}" + " & ".join(map(escape, cells)) + " \\\\"
