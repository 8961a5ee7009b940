"""What the words of a header, or the name of an attribute, say about a column."""

import re
from collections.abc import Set
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TAIL = _set("source src from tail origin start sender left")
HEAD = _set("target tgt dst dest destination to head end receiver recipient right")
LAYER = _set("layer layers")
PROBABILITY = _set("p pr prob probs proba probability probabilities")
RATE = PROBABILITY | _set("mean means mu rate rates ctr cvr attraction share theta reliability")
PERCENT = _set("% percent percentage pct")
WEIGHT = _set("w weight weights value values val")
COUNT = _set("count counts clicks views impressions frequency freq number num total")
MEASURE = _set(
    "latency latencies delay rtt ms time timestamp date year seconds sec duration cost distance "
    "dist length km capacity bandwidth price rating ratings stars sign rank std sd se error "
    "variance var loss failure"
)
USER = _set("user users customer reviewer uid")
ITEM = _set("item items movie film product book song arm ad article page url doc iid")
RATING = _set("rating ratings stars")
LABEL = _set("name title label")
INDEX = _set("id index idx row no edge unnamed")
OTHER = _set("node nodes vertex type kind key score column col worker task job agent")
ANY = TAIL.union(
    HEAD, LAYER, RATE, PERCENT, WEIGHT, COUNT, MEASURE, USER, ITEM, LABEL, INDEX, OTHER
)
CLICK = _set("click clicks clicked clk reward")
DISPLAYS = _set("impressions impr imps views pageviews displays shown")
NEGATION = _set("no non not without free")
_FAILURE = re.compile(
    r"(p|pr|prob|packet|link)?(fail|drop|dropp|loss|lost|err|error|fault|outage|erasure|timeout|"
    r"miss|block|reject|down|downtime|unreliability|unavailability)(s|es|ed|ing|ures?|out)?"
    r"(rate|ratio|prob|probability|pct)?"
)
FOOTER = re.compile(r"(grand )?(totals?|sum|average|overall):?", re.I)
MISSING = _set("na n/a #n/a nan null none - ? inf -inf") | {""}


@lru_cache(maxsize=4096)
def words(header: str | None) -> frozenset[str]:
    """`FromNodeId`, `from_node_id` and `FROMNODEID` all hold the word `from`."""
    text = (header or "")[:200]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    found = re.findall(r"[^\W\d_]+|(?<!\d)%", f"{spaced} {text}".lower())
    stems = [re.sub(r"(?<=..)(node)?(id)?$|^(edge|click)(?=...)", "", word) for word in found]
    return frozenset(found + stems)


def says(header: str | None, known: Set[str]) -> bool:
    return not known.isdisjoint(words(header))


def says_failure(header: str | None) -> bool:
    return any(map(_FAILURE.fullmatch, words(header))) and not says(header, NEGATION)


def says_rate(header: str | None) -> bool:
    """A probability or a rate of success: `mean latency` and `loss rate` are neither."""
    return says(header, RATE | PERCENT) and not (says(header, MEASURE) or says_failure(header))
