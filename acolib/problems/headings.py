"""Which coordinate a column holds, according to its heading."""

import re
import unicodedata
from collections.abc import Sequence

IDENTIFIER = r"\b(id|node|no|nr|number|index)\b"

# Words that may stand beside an axis. Others change its meaning, as in "size x" or "open y/n".
_FILLER = "coord|coordinate|koordinate|pos|position|point|location|axis|center|centre|value|utm|in|km|mm|cm|ft"
_BESIDE_LENGTH = [f"{_FILLER}|m"]
_BESIDE_ANGLE = [_FILLER, f"{_FILLER}|d|deg|degrees?|grad", r"\w+"]  # "lat" beats "LatD", and that "LatM"
_AXES = {
    "x": ("x|xcoord|xcoordinate|xpos|coordx|posx|easting", _BESIDE_LENGTH),
    "y": ("y|ycoord|ycoordinate|ypos|coordy|posy|northing", _BESIDE_LENGTH),
    "z": ("z|zcoord|zcoordinate|zpos|coordz|posz", _BESIDE_LENGTH),
    "lat": ("lat|latt?itude|latitud|latitudine|breite|breitengrad", _BESIDE_ANGLE),
    "lon": ("lon|lng|long|longitude?|longitudine|lae?nge|langengrad", _BESIDE_ANGLE),
}


def words(heading: str) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    text = re.sub(r"[(\[].*", "", heading[:100])
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()))


def axis_columns(headings: Sequence[str]) -> dict[str, list[int]]:
    """For each of x, y, z, lat and lon that the headings name, the columns that it may be in."""
    found = {}
    plain = list(map(words, headings))
    for role, (axis, fillers) in _AXES.items():
        for filler in reversed(fillers):
            pattern = re.compile(f"(({filler}) )*({axis})( ({filler}))*")
            if columns := [column for column, text in enumerate(plain) if pattern.fullmatch(text)]:
                found[role] = columns
    return found
