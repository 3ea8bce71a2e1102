"""What the columns of a table of jobs may be called."""

import re

from didp.formats import quote

PROCESSING, DUE, WEIGHT, NAME, UNSUPPORTED = "processing time", "due date", "weight", "name", "unsupported"

_SPELLINGS = {
    PROCESSING: "p pj pi pt proc proctime processing processingtime processtime duration length time",
    DUE: "d dj di dd due duedate duetime dueby deadline",
    WEIGHT: "w wj wi weight penalty tardinessweight tardinesspenalty tardinesscost",
    NAME: "j job id name jobid jobname jobno jobnumber jobindex task taskid index",
}
_MEANINGS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_ANOTHER_PROBLEM = re.compile("r[ji]?$|release|ready|arrival|setup|prede|preced|succ|machine|earli")
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def meaning(title: str) -> str | None:
    """What a column with this title holds, whatever its case, punctuation, plural or bracketed unit."""
    word = re.sub("[^a-z0-9]", "", _UNIT.sub("", title).lower())
    if _ANOTHER_PROBLEM.match(word):
        return UNSUPPORTED
    return _MEANINGS.get(word) or (_MEANINGS.get(word.removesuffix("s")) if len(word) > 3 else None)


def column_order(text: str) -> tuple[str, ...]:
    """The meanings of titles such as "p,w,d"."""
    order = tuple(meaning(title) or "" for title in text.split(","))
    if sorted(column for column in order if column != NAME) != [DUE, PROCESSING, WEIGHT]:
        raise ValueError(
            f"expected p, d and w in some order, such as p,w,d or job,p,d,w, found {quote(text)}"
        )
    return order
