"""What a column's name says about it, in the main European languages."""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _any(text: str) -> re.Pattern[str]:
    return re.compile("|".join(text.split()))


LONGITUDE = _any(
    r"longitud[eai]?(?:ne)? (?:geo)?la?e?ngengrad lengtegraad l[ae]+ngde?grad pituusaste dlugosc "
    r"долгота \b(?:[sebx]|geo|gps|rec|start|end|begin|dec)?(?:long?|lng)(?:dd|deg|wgs)?\b "
    r"\b(?:laenge|lange|lengte)\b"
)
LATITUDE = _any(
    r"latitud[eai]?(?:ne)? (?:geo)?breitengrad breedtegraad bredde?grad leveysaste szerokosc "
    r"широта \b(?:[sebxy]|geo|gps|rec|start|end|begin|dec)?lat(?:dd|deg|wgs)?\b "
    r"\b(?:breite|breedte)\b"
)
_AXIS = (
    r"\b{0}(?:co?ord\w*|koord\w*|gcs\w*|wgs|utm|pos|block|loc)?\b "
    r"\b(?:co?ord|koord|utm|pos|point|linref){0}\b "
)
X_AXIS = _any(_AXIS.format("x") + r"eastings? \b(?:east|ost|este|rechts)\b rechtswert ostwert")
Y_AXIS = _any(_AXIS.format("y") + r"northings? \b(?:north|nord|norte|hoch)\b hochwert nordwert")
DEGREES = _any(r"wgs gcs 4326 gps \bdeg")
POINT = _any(r"geo wkt point punt co?ord koord loca posi shape lat lon lng ubica standort")

YEAR = _set("year yr yyyy yy jahr annee an ano anio anyo any anno jaar rok ar aar vuosi год")
MONTH = _set("month mo mon mm monat mois mes mese maand miesiac manad maaned kuukausi месяц")
DAY = _set("day dy dd tag jour dia giorno dag dzien paiva день")
HOUR = _set("hour hr hh stunde heure hora ora uur godzina timme tunti час")
MINUTE = _set("minute min mn mi minuto minuut minuta minut minuten minutes minutos")
SECOND = _set("second sec ss sekunde seconde segundo secondo seconds")
PARTS = {"year": YEAR, "month": MONTH, "day": DAY, "hour": HOUR, "minute": MINUTE, "second": SECOND}
DAY_OF_YEAR = _any(
    r"day.?of.?(?:the.)?year \b(?:doy|[jy]day|j.day|year.?day)\b (?:julian|ordinal).?day"
)
WEEKDAY = _any(r"day.?of.?(?:the.)?week week.?day \b(?:dow|wday)\b wochentag")
WEEK_NUMBER = _any(r"\b(?:iso|epi|mmwr|kalender)?(?:week|woche|semaine|semana|settimana|wk|kw)\b")
WEEK = _any(r"week woche semain seman setman settiman tygod")
DATE = _any(
    r"date\b \bdate datum fecha \bdat[ao]?\b \bdt\b \bdataora \bdatahora yearmonth \bym\b "
    r"\byyyymm \bpvm\b paivamaara дата \bperiod[eo]?\b"
)
TIME = _any(
    r"time\b \btime(?!zone|s\b) zeit\b zeitpunkt zeitstempel tijd \btid\b tidspunkt czas tiempo "
    r"\btemp[so]\b horodat \bhrmn\b \bhhmm \b(?:t|tm|ts|when|epoch|unix|utc|aika|orario)\b время"
)
BARE_MOMENT = re.compile(r"(occurred|observed|created|reported|recorded|start|started)( at| on)?")
ELAPSED = _set("days hours minutes seconds secs years weeks months ms")
DURATION = _any(r"durat dauer duree respon travel delay wait lead zone \btz\b \bage\b since")
ZONE = _any(r"timezone time.zone \btz\b zeitzone fuseau zona.horaria utc.offset")

_ID_WORD = r"(?:id|key|number|num|no|nr|nbr|numero|nummer|ref|reference|index)"
_ID_OWNER = (
    r"(?:case|incident|inc|event|evento?|crime|report|complaint|cmplnt|accident|acc|crash|"
    r"collision|occurrence|offen[cs]e|dr|dc|unfall|fall|vorgang|expediente?)"
)
EVENT_ID = re.compile(
    rf"{_ID_OWNER} ?(?:unique )?{_ID_WORD}|{_ID_WORD} ?(?:de )?{_ID_OWNER}|ccn|st case"
)
ANY_ID = re.compile(r"(?:public|unique|record)? ?(?:id|key)|uuid|identifiant|identifier")

_COUNT = _set(
    "count counts cnt n num number no nb nr freq frequency total sum qty quantity tally abundance "
    "anzahl aantal antal antall nombre cantidad conteo numero liczba"
)
_COUNTED = _set(
    "events incidents cases crimes offences offenses calls reports records occurrences accidents "
    "crashes collisions observations obs sightings individuals faelle falle unfalle casos cas"
)


class Moment(IntEnum):
    """Which moment in an event's life a column records, the least telling first."""

    OTHER = 0
    ENDED = 1
    REPORTED = 2
    STARTED = 3
    UNSAID = 4
    HAPPENED = 5


_MOMENTS = {
    Moment.OTHER: _any(
        r"updat modif edit \bload upload birth \bdob\b expir publi export extract ingest process "
        r"source added\b insert identifi interpret \bas.of\b "
        r"\bdue\b approv review court aktualis geaendert geandert anderung geburt mise.a.jour "
        r"\bmaj\b naissance actualiz atualiz nacimiento aggiorn nascita gewijzigd wijzig mutatie"
    ),
    Moment.ENDED: _any(
        r"\bend(?:e|ed|ing|date|time|datum|zeit)?\b \be(?:nd)?l(?:at|on)\b "
        r"\b(?:to|until|bis|fin|fim|fine|hasta|out|last)\b "
        r"clos[ei] clear resol complet finish drop.?off \bcont(?:ain\w*)?\b "
        r"\beind cierre cloture dispos arriv \barr\b destin"
    ),
    Moment.REPORTED: _any(
        r"report \brpt \brep\b receiv creat \bentry enter regist record notif \bnot\b submit "
        r"\bfiled dispatch meld anzeige erfass erstell signal declar saisie denunc segnal aangifte"
    ),
    Moment.HAPPENED: _any(
        r"occ ocurr ocorr happen incident event origin offen[cs]e crime crash accident collision "
        r"observ sight detect discover \baction "
        r"\bacq ignit \btat unfall ereignis hecho suceso \bfaits?\b surven \bfat?to\b pleeg voorval"
    ),
    Moment.STARTED: _any(
        r"start begin \b(?:from|fr|von|first)\b debut inici inizio anfang pick.?up"
    ),
}


def fold(text: str) -> str:
    """Text without case, accents or padding, for comparing what people type."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("æ", "ae"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=4096)
def spaced(name: str) -> str:
    """A name as lower-case words: "BeginLat_2" is "begin lat 2"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(apart)))


def moment(name: str) -> Moment:
    text = spaced(name)
    return next((kind for kind, words in _MOMENTS.items() if words.search(text)), Moment.UNSAID)


def calendar_part(name: str) -> tuple[str, frozenset[str]] | None:
    """Which part of a date or a clock time a name says, and its other words."""
    text = re.sub(r"\b(time|hour|hr) of (the )?day\b", r"\1", spaced(name))
    others = {"day of year": DAY_OF_YEAR, "weekday": WEEKDAY, "week": WEEK_NUMBER}
    for part, pattern in others.items():
        if pattern.search(text):
            return part, qualifiers(pattern.sub(" ", text))
    if WEEK.search(text) or "fiscal" in text:
        return None
    for word in text.split():
        for part, words in PARTS.items():
            # Some publishers put a letter in front: UJAHR, imonth.
            if word in words or (len(word) > 3 and word[0] in "iuz" and word[1:] in words):
                return part, qualifiers(name) - {word}
    return None


def qualifiers(name: str) -> frozenset[str]:
    """The words that tell one date or time from another: "occ" of "DATE OCC" and "TIME OCC"."""
    calendar = frozenset().union(*PARTS.values())
    filler = _set(
        "of de del du la der the at on name nom nombre num number no local hhmm iso epi "
        "range band slot interval"
    )
    text = re.sub(r"date|time|datum|uhrzeit|zeit|tijd|yearmonth", " ", spaced(name))
    return frozenset(
        word
        for word in text.split()
        if word not in calendar | filler and not DATE.search(word) and not TIME.search(word)
    )


def is_telling(name: str) -> bool:
    """Whether a cell reads like the name of a time or place column."""
    text = spaced(name)
    patterns = (LONGITUDE, LATITUDE, X_AXIS, Y_AXIS, DATE, TIME)
    return len(text) <= 40 and (any(p.search(text) for p in patterns) or text in YEAR | MONTH)


def says_count(name: str) -> bool:
    """ "count", "n_events" and "Number of cases" do, but not "Case number" or "num_vehicles"."""
    words = set(spaced(name).split()) - _set("of de der di new daily")
    if words & _set("count counts anzahl aantal"):
        return True
    return bool(words) and words <= _COUNT | _COUNTED and not words <= _set("no nr")


def says_utc(name: str) -> bool:
    return bool(re.search(r"\b(date|time|datetime)?(utc|gmt|zulu)\b(?! \d)", spaced(name)))


def storm_centre_column(header: Sequence[str], name: str) -> str | None:
    """A column of the Storm Prediction Center's files, known by those that come with it."""
    columns = {each.lower(): each for each in header}
    return columns.get(name) if columns.keys() & {"ns", "sn", "om", "slat"} else None
