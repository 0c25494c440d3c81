"""Normalise the spelling of words, and recognise the words for failed and censored units."""

import enum
import re
import unicodedata
from functools import lru_cache

_WHOLE = re.compile(r"(-?\d+)(?:[.,]0*)?(?:[eE][-+]?0+)?")
_FRACTION = re.compile(r"-?\d*[.,]\d+")


class Outcome(enum.IntEnum):
    """What is known of a unit: it failed, or it is right-, left- or interval-censored."""

    FAILED = 0
    RUNNING = 1
    LEFT = 2
    """Failed at some time before the one given."""
    INTERVAL = 3


@lru_cache(maxsize=4096)
def normal(text: str) -> str:
    """Return text as lower-case words, without accents, vowel marks or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold().replace("\u0640", "")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+|#", "".join(letters))
    return " ".join(word.removeprefix("ال") if len(word) > 3 else word for word in words)


def word_set(text: str) -> frozenset[str]:
    """Return the set of normalised words in a comma-separated text."""
    return frozenset(normal(word) for word in text.split(","))


def code(cell: str) -> str:
    """Return the normalised form of a cell, for comparison with lists of words. "1.0" gives "1"."""
    if cell.lower() in MISSING:
        return cell.lower()
    if whole := _WHOLE.fullmatch(cell):
        return whole[1]
    return cell if _FRACTION.fullmatch(cell) else normal(cell) or cell


FAILED_WORDS = word_set(
    "f,fail,failed,failure,fault,broken,dead,died,death,event,observed,exact,uncensored,complete,"
    "exact failure,deceased,ausfall,ausgefallen,defekt,defaillance,defaillant,panne,fallo,falla,"
    "falha,falhou,guasto,فشل,فاشل,عطل,عاطل,معطل,تالف,وفاة,متوفى"
)
RUNNING_WORDS = word_set(
    "s,c,rc,susp,suspended,suspension,censored,cens,running,still running,working,survived,"
    "survivor,alive,ok,operating,in service,unfailed,runout,run out,zensiert,rechtszensiert,intakt,"
    "censure,suspendu,censurado,censurato,censura,suspendido,suspenso,suspensao,sospeso,"
    "مراقب,مبتور,يعمل,سليم,حي,معلق"
)
YES = word_set("1,true,t,yes,y,ja,wahr,oui,vrai,si,sim,verdadero,نعم,صح")
NO = word_set("0,false,f,no,n,nein,falsch,non,faux,nao,falso,لا,خطأ")
MISSING = frozenset(("", "na", "n/a", "nan", "nat", "*", "-", "\u2013", "\u2014", "."))
# These words mean censoring only if the context shows it: a wheel can be left or right too.
CENSORING_SIDES = {
    **dict.fromkeys(word_set("left,l,lc,links,gauche,izquierda,esquerda,sinistra"), Outcome.LEFT),
    **dict.fromkeys(word_set("right,r,rechts,droite,derecha,direita,destra"), Outcome.RUNNING),
    **dict.fromkeys(word_set("interval,i,ic,intervall,intervalle,intervalo"), Outcome.INTERVAL),
    "e": Outcome.FAILED,
}
CENSORING = re.compile(r"\b(?:cens|censor\w*|censur\w*|zens\w+)\b")
FAILURES = FAILED_WORDS - {"f", "complete", "exact"} | word_set(
    "failures,fails,failing,deaths,events,faults,ttf,defective,defectives,cracked,ausfalle,"
    "ausfallzeit,ausfallzeiten,defaillances,pannes,fallas,fallos,falhas,guasti"
)
SURVIVORS = word_set(
    "susp,suspended,suspension,suspensions,survived,survivor,survivors,surviving,unfailed,runout,"
    "runouts,tts,withdrawn,withdrawals,suspensiones,suspensoes,suspendidos,uberlebende"
)
_NEGATIONS = word_set("no,not,non,without,kein,keine,nicht,ohne,pas,sans,sin,sem,nao,nessun,senza")
_STATUS_FILLERS = word_set("a,la,de,por,par,did,has,yet,is,found,data")


@lru_cache(maxsize=4096)
def outcome_named(word: str) -> Outcome | None:
    """Return the outcome that a normalised cell such as "suspended" always means, or None."""
    if word in FAILED_WORDS | RUNNING_WORDS:
        return Outcome.FAILED if word in FAILED_WORDS else Outcome.RUNNING
    if word == "failed before":
        return Outcome.LEFT
    if word.removeprefix("still ") in RUNNING_WORDS or word.startswith(("still in ", "still on ")):
        return Outcome.RUNNING
    parts = re.sub(r"(?<=\w)(?=censored|zensiert)", " ", word).split()
    rest = [part for part in parts if part not in _STATUS_FILLERS and not CENSORING.match(part)]
    if CENSORING.search(" ".join(parts)) and len(rest) == 1:
        return Outcome.FAILED if rest[0] in _NEGATIONS else CENSORING_SIDES.get(rest[0])
    denied = len(rest) == 2 and rest[0] in _NEGATIONS and rest[1] in FAILURES
    return Outcome.RUNNING if denied else None


@lru_cache(maxsize=4096)
def outcome_in(header: str) -> Outcome | None:
    """Return the one outcome that a header such as ``Suspension times`` refers to, or None."""
    name = normal(header)
    words = set(name.split())
    if CENSORING.search(name) and (
        sides := {CENSORING_SIDES[w] for w in words & CENSORING_SIDES.keys() if w[1:]}
    ):
        return max(sides)
    # In a header, "no" is short for "number".
    denied = bool(words & _NEGATIONS - {"no"})
    running = bool(words & SURVIVORS or CENSORING.search(name) or "still running" in name)
    if running == bool(words & FAILURES):
        return None
    return Outcome.RUNNING if running != denied else Outcome.FAILED
