"""Reading files: decoding, words with line numbers, exact numbers, and checks of what was read."""

from didp.formats.checks import (
    ARRAY_EQ,
    check_total,
    decimal_array,
    each_once,
    int_array,
    integer_list,
    integer_lists,
    quote,
)
from didp.formats.numbers import Decimals, IntArray, common_scale, is_number, unscale
from didp.formats.source import Source
from didp.formats.tokens import Tokens

__all__ = [
    "ARRAY_EQ",
    "Decimals",
    "IntArray",
    "Source",
    "Tokens",
    "check_total",
    "common_scale",
    "decimal_array",
    "each_once",
    "int_array",
    "integer_list",
    "integer_lists",
    "is_number",
    "quote",
    "unscale",
]
