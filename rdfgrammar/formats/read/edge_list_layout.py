"""Works out from the first lines of an edge list how its table is laid out.

People and spreadsheets put a ``sep=`` line, a title and the columns' names above the edges, and
choose the separator and the order of the columns.
"""

import re
from dataclasses import dataclass, field

from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.read.edge_list_lines import Columns

# So many lines are looked at, and so many of them may be titles.
_SAMPLE, _MOST_TITLES = 1000, 10
_NO_ROW = re.compile(rb'[\s,;"]*$|[\s,]*#')
_DECLARATION = re.compile(rb'(?i)"?sep=([^\w"])"?[,;\s]*$')
_NUMBERED = re.compile(rb'[\s,;]*"?\d+"?[ \t,;|]+"?\d+\b')
_TWO_WORDS = re.compile(rb'\s*"?[A-Za-z_][^\t,]*[ \t,;|]+"?[A-Za-z_]')
_USUAL = re.compile(rb'(?i)\s*"?(?:from|source|src)"?[ \t,]+"?(?:to|target|dst)\b')

# The names of columns, in lower case and without punctuation.
_NODE = rb"(?:node)?(?:id|name)?"
_SOURCE = rb"(?:from|source|src|subject|origin|start(?=.))" + _NODE
_TARGET = rb"(?:to|target|dst|dest|destination|object|end(?=.))" + _NODE
_LABELS = (b"label", b"predicate", b"relation", b"relationship", b"type")
_ROW_NUMBERS = (b"", b"id", b"index")


@dataclass
class Layout:
    """Columns count from 0. Without a ``separator``, each line has its own.

    A row has at most ``width`` columns, of which the first ``margin`` are empty. The edges start
    after ``above`` lines. ``remarks`` tell the user what was assumed.
    """

    separator: bytes = b""
    source: int = 0
    target: int = 1
    label: int = 2
    margin: int = 0
    width: int = 3
    above: int = 0
    heading: bytes = b""
    remarks: list[str] = field(default_factory=list)


def layout_of(head: bytes, complete: bool) -> Layout:
    """``head`` is the start of the text, and ends within a line unless it is ``complete``."""
    lines = head.splitlines()[: None if complete else -1]
    numbers = [number for number, line in enumerate(lines) if not _NO_ROW.match(line)][:_SAMPLE]
    layout = Layout()
    if numbers and (declared := _DECLARATION.match(lines[numbers[0]])):
        layout.separator, layout.above = declared[1], numbers.pop(0) + 1
    if not (rows := [lines[number] for number in numbers]):
        return layout
    layout.separator = layout.separator or _unusual_separator(rows, layout.remarks)
    titles = _titles(rows, numbers, Columns(layout.separator))
    if titles:
        more = f" and {titles - 1} more" * (titles > 1)
        layout.remarks.append(f"took {_shown(rows[0])}{more} for a title")
        layout.above = numbers[titles]
    first, *rest = rows[titles:]
    if _go_by_names(layout, first, rest) or _USUAL.match(first) or _is_above_numbers(first, rest):
        layout.remarks.insert(bool(titles), f"took {_shown(first)} for the columns' names")
        layout.above, layout.heading = numbers[titles] + 1, first.rstrip(b" \t")
    if layout.width == 3 and (layout.source, layout.target) == (0, 1):
        cells = map(Columns(layout.separator).of, rest if layout.heading else rows[titles:])
        margins = (next(n for n, cell in enumerate(row) if cell) for row in cells if row)
        layout.margin = margin = min(margins, default=0)
        layout.source, layout.target, layout.label, layout.width = range(margin, margin + 4)
    return layout


def _unusual_separator(rows: list[bytes], remarks: list[str]) -> bytes:
    """A semicolon or a bar, if it parts the rows better than tabs, commas and spaces do."""
    for separator in (b";", b"|"):
        if not any(separator in row for row in rows):
            continue
        columns, usual = Columns(separator), Columns(b"")
        if any(_ends(columns.of(row)) for row in rows[: _MOST_TITLES + 1]):
            return separator
        parted = sum(_filled(columns.of(row)) >= 2 for row in rows)
        if not all(2 <= len(usual.of(row)) <= 3 for row in rows):
            if 2 * parted > len(rows):
                return separator
        elif parted == len(rows):
            sign = separator.decode()
            if any(b"," in row or b"\t" in row for row in rows):
                remarks.append(f"took {sign!r} for part of the names: else start with sep={sign}")
                return b""
            remarks.append(f"took {sign!r}, and not the space, for the separator")
            return separator
    return b""


def _titles(rows: list[bytes], numbers: list[int], columns: Columns) -> int:
    """How many of the first rows are no part of the table. ``numbers`` are those of their lines."""
    delimited = [re.search(rb"[\t,;|]", row) is not None for row in rows]
    table = delimited.index(True) if True in delimited else len(rows)
    # Above a table with a separator, a line without it is one cell, however many words it has.
    prose = table if len(rows) - table > 1 and all(delimited[table:]) else 0

    def is_title(at: int) -> bool:
        row, cells = rows[at], columns.of(rows[at])
        if _ends(cells) or _NUMBERED.match(row) or not re.search(rb"[A-Za-z%\x80-\xff]", row):
            return False
        is_sentence = at < prose or (len(cells) > 3 and not delimited[at])
        return is_sentence or _filled(cells) < 2 or row.startswith((b"% ", b"%%"))

    top = range(min(len(rows), _MOST_TITLES + 1))
    count = next((at for at in top if not is_title(at)), 0)
    # A title that looks like an edge is known by the columns' names below it, if they stand apart.
    names = next((at for at in top if _ends(columns.of(rows[at]))), 0)
    after_gap = numbers[names] - numbers[0] > names
    only_numbers_follow = _are_numbers(rows[names + 1 :]) and not _NUMBERED.match(rows[0])
    return names if names and (count or after_gap or only_numbers_follow) else count


def _go_by_names(layout: Layout, heading: bytes, rows: list[bytes]) -> bool:
    """Sets the columns, if the line names a source and a target."""
    # pandas leaves the name of its index empty.
    indexed = heading.startswith(b"\t") and not any(row.startswith(b"\t") for row in rows)
    separator = layout.separator or b"\t" * indexed
    cells = Columns(separator).of(heading)
    if not (ends := _ends(cells)):
        return False
    layout.separator, (layout.source, layout.target) = separator, ends
    layout.width = len(cells) + (_filled(cells) == 2)
    names = {at: _plain(cell) for at, cell in enumerate(cells) if at not in ends}
    others = [at for at, name in names.items() if name not in _ROW_NUMBERS or at == len(cells) - 1]
    known = [at for label in _LABELS for at in others if names[at] == label]
    layout.label = known[0] if known else others[0] if len(others) == 1 else len(cells)
    if unread := [_shown(cells[at]) for at in names if at != layout.label and cells[at]]:
        layout.remarks.append(f"left out the column{'s' * (len(unread) > 1)} {', '.join(unread)}")
    return True


def _ends(cells: list[bytes]) -> tuple[int, int] | None:
    """The columns that are named as the source and as the target."""
    names = list(map(_plain, cells))
    sources, targets = (
        [at for at, name in enumerate(names) if re.fullmatch(end, name)]
        for end in (_SOURCE, _TARGET)
    )
    return (sources[0], targets[0]) if sources and targets else None


def _is_above_numbers(first: bytes, rows: list[bytes]) -> bool:
    return bool(_TWO_WORDS.match(first)) and _are_numbers(rows)


def _are_numbers(rows: list[bytes]) -> bool:
    return 2 * sum(bool(_NUMBERED.match(row)) for row in rows) > len(rows)


def _filled(cells: list[bytes]) -> int:
    return len(cells) - cells.count(b"")


def _plain(name: bytes) -> bytes:
    return re.sub(rb"[ _.:-]", b"", name.lower())


def _shown(text: bytes) -> str:
    return repr(printable(text.strip()[:80].decode(errors="replace")))
