"""The form in which text is searched: in one case and, for a loose search, with no accents or extra spaces."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import TEXT

_ACCENTS = re.compile("[\u0300-\u036f]")
"""The combining diacritical marks. Other marks stay, since in many scripts they are vowels."""
_STROKES = str.maketrans("øłđħ", "oldh")
"""A stroke reads as an accent, but Unicode does not split it from its letter."""
_PLAIN_WORDS = r"^([!-~]+( [!-~]+)*)?$"


def folded(text: str, is_loose: bool) -> str:
    """Return a text as it is searched.

    >>> folded(" Crème  BRÛLÉE", False), folded(" Crème  BRÛLÉE", True)
    (' crème  brûlée', 'creme brulee')
    >>> folded("Øl Łódź", True)
    'ol lodz'
    """
    if not is_loose:
        return text.casefold()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()).translate(_STROKES)
    return " ".join(bare.split())


def folded_column(texts: pa.Array, is_loose: bool) -> pa.Array:
    """Fold each text. Arrow lowers the plain ASCII ones, and only the rest go through Python."""
    is_plain = pc.match_substring_regex(texts, _PLAIN_WORDS) if is_loose else pc.string_is_ascii(texts)
    is_odd = pc.invert(is_plain).fill_null(False)
    others = pa.array([folded(text, is_loose) for text in texts.filter(is_odd).to_pylist()], TEXT)
    return pc.replace_with_mask(pc.ascii_lower(texts), is_odd, others)
