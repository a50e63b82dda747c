"""Labels that are too long for a picture, cut so that they still differ from each other.

Room is counted in letters of average width, so a label in capitals or in Chinese keeps fewer of its own.
"""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable

_WORD = re.compile(r"[^\s(/]*[\s(/]+|[^\s(/]+")  # with what separates it from the next


def abridged(labels: Iterable[object], most: int) -> dict[str, str]:
    """For each label, a text of about `most` letters or fewer. The words that other labels share are dropped first."""
    words = {label: _WORD.findall(label) for label in map(str, labels)}
    uses = Counter(word for each in words.values() for word in set(map(_bare, each)))
    texts: dict[str, str] = {}
    for label, own in words.items():
        letters = _letters_in(most, label)
        text = cut = label if len(label) <= letters else _rarest_words(own, uses, letters)
        copies = 1
        while text != label and (text in words or text in texts.values()):
            copies += 1
            text = f"{cut} #{copies}"
        texts[label] = text
    return texts


def wrapped(labels: Iterable[object], width: int, lines: int) -> dict[str, list[str]]:
    """For each label, at most `lines` lines of at most `width` letters."""
    labels = list(labels)
    most = width * lines
    while True:  # since breaking between words wastes some of each line
        texts = {label: _lines(text, _letters_in(width, label)) for label, text in abridged(labels, most).items()}
        if most <= width or all(len(each) <= lines for each in texts.values()):
            return texts
        most -= max(1, width // 5)


def _letters_in(room: int, label: str) -> int:
    mean_width = sum(map(_width, label)) / len(label) if label else 1
    return max(min(room, 5), min(room, round(room / mean_width)))


def _width(letter: str) -> float:
    if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.8
    if letter in "fijlrt .,()":
        return 0.6
    return 1.25 if letter.isupper() else 1.0


def _lines(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width) or [""]


def _bare(word: str) -> str:
    return word.strip(" ,()")


def _rarest_words(words: list[str], uses: Counter[str], most: int) -> str:
    """The first word names the thing, so it stays if there is room for it beside a word that tells it apart."""
    ranks = [(word in words[:place], uses[_bare(word)]) for place, word in enumerate(words)]  # repeats come last
    by_rarity = sorted(range(len(words)), key=ranks.__getitem__)
    words = [_without_middle(word, most - 2) for word in words]
    kept: set[int] = set()
    for turn, place in enumerate([by_rarity[0], 0, *by_rarity]):
        if len(_joined(words, kept | {place})) <= most:
            kept.add(place)
        elif turn > 1 and place != 0:
            break
    return _joined(words, kept)


def _joined(words: list[str], kept: set[int]) -> str:
    text = "".join(word if place in kept else "…" for place, word in enumerate(words))
    return re.sub("…+", "…", text).replace(" …", "… ").strip()


def _without_middle(word: str, most: int) -> str:
    half = max(1, (most - 1) // 2)
    return word if len(word) <= most else f"{word[:half]}…{word[-half:]}"
