import re
from fractions import Fraction

from hypothesis import example, given, settings
from hypothesis import strategies as st

from hypersum.engine.io.text.numeric import NOT_A_NUMBER, NOT_WHOLE, whole_numbers

NUMBER = r"[+-]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,22})([eE][+-]?[0-9]{1,2})?"


@settings(max_examples=300)
@given(
    st.from_regex(NUMBER, fullmatch=True) | st.text("01.e+-x", max_size=4) | st.integers(2**63 - 9, 2**63 + 9).map(str)
)
@example("922337203685477580.70e1")
@example("1000000000000000000000e-20")
def test_numbers_are_read_exactly(word):
    expected = NOT_A_NUMBER
    if re.fullmatch(NUMBER, word):
        value = Fraction(word)
        expected = int(value) if value.denominator == 1 and 0 <= value < 2**63 else NOT_WHOLE
    assert whole_numbers([word]).tolist() == [expected]
