"""A list of names, one on each line, above the numbers that they belong to."""

from dataclasses import replace

from .grid import Grid, Row, as_text, filled
from .numerals import PADDING, count_numbers, is_label

_MOST_TITLES = 3  # lines that may run on into a list of names. More text than that is a description.
_LONGEST_NAME = 6  # words


def split_off(grid: Grid) -> tuple[tuple[str, ...], Grid] | None:
    """The names and the table without them, if as many lines of text as there are cities stand above bare numbers."""
    first = next((index for index, row in enumerate(grid.rows) if count_numbers(row) >= 2), 0)
    data = grid.rows[first:]
    if first < 3 or grid.origin == "memory" or any(is_label(cell) and cell not in PADDING for cell in data[-1]):
        return None
    width = max(count_numbers(data[0]), count_numbers(data[-1]))
    counts = [text for row in grid.rows[:first] if (text := _text(row, " ")).isdigit()]
    is_counted = str(len(data)) in counts
    is_matrix = width > 3 and len(data) <= width  # a half matrix has rows of one number too
    if not (is_counted or is_matrix):
        return None
    sizes = {len(data)} if is_counted or len(data) == width else {width, width + 1}

    listed = [index for index in range(first) if _could_be_name(grid.rows[index], width)]
    blocks: list[list[int]] = []  # of consecutive lines
    for index in listed:
        if not blocks or grid.lines[index] > grid.lines[blocks[-1][-1]] + 1:
            blocks.append([])
        blocks[-1].append(index)
    fitting = [block for block in blocks if len(block) in sizes]
    if not fitting and len(listed) in sizes:  # with empty lines between the names
        fitting = [listed]
    if len(fitting) != 1:
        if is_matrix and (long := [block for block in blocks if 0 <= len(block) - min(sizes) <= _MOST_TITLES]):
            raise ValueError(
                f"the {len(long[0])} lines of text from {grid.place(long[0][0])} on may be names, but the matrix "
                f"has {width} columns. Leave one name on each line, and start any other line with #"
            )
        return None
    separator = ", " if grid.delimiter == "," else " "
    names = tuple(_text(grid.rows[index], separator) for index in fitting[0])
    rest = fitting[0][-1] + 1
    return names, replace(grid, rows=grid.rows[rest:], lines=grid.lines[rest:])


def _could_be_name(row: Row, width: int) -> bool:
    """Comments, sentences, captions such as "Distances:" and headers are not names."""
    text = _text(row, " ")
    is_header = len(filled(row)) == width > 3
    is_remark = text.startswith(("#", "%", "//")) or text.endswith(":") or len(text.split()) > _LONGEST_NAME
    return any(map(is_label, row)) and not (is_remark or is_header)


def _text(row: Row, separator: str) -> str:
    return separator.join(as_text(row[column]) for column in filled(row))
