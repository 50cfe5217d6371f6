"""What survey tools write beside the answers: their own columns, and rows that are only tests."""

import re
from collections.abc import Iterable, Mapping

from nerfplus_core.caches import memoised
from nerfplus_core.io.contents import Cells
from nerfplus_core.network.ids import id_key

# Names are compared in small letters, without spaces or punctuation.
_ALWAYS = re.compile(
    r"ipaddr(ess)?|responseid|recordeddate|durationinseconds|recipient(last|first)name"
    r"|recipientemail|external(data)?reference|location(latitude|longitude|accuracy)"
    r"|distributionchannel|userlanguage|responseset|q(recaptcha|relevantid|ballotbox|totaldur).*"
    r"|.*(firstclick|lastclick|pagesubmit|clickcount)|fl\d+do.*"  # Qualtrics
    r"|collectorid|customdata\d*"  # SurveyMonkey
    r"|submitdate|lastpage|startlanguage|datestamp|refurl|interviewtime|grouptime\d+"  # LimeSurvey
    r"|redcap(surveyidentifier|repeatinstrument|repeatinstance)|surveytimestamp"
    r"|submissiontime|submissiondate|validationstatus|submittedby|instanceid|deviceid"  # ODK, Kobo
    r"|timestamp|zeitstempel|horodateur|marcatemporal|tijdstempel|carimbodedatahora"  # Google Forms
    r"|informazionicronologiche|completiontime|lastmodifiedtime|emailaddress|useragent"
    r"|questnnr|timersi|timesum|missrel|degtime|lastdata|maxpage"  # SoSci
)
# A study may have its own "status" or "start date", so these count only beside the others.
_BESIDE_OTHERS = re.compile(
    r"status|responsetype|progress|finished|(start|end)(date|time)?|started|respondentid|email"
    r"|seed|token|uuid|today|missing|serial|mode|ref|time\d{3}"
)
_REDCAP_FORM = re.compile(r".+_(complete|timestamp)")
# Qualtrics' types of response, in words and in codes; and its channels.
_TESTS = re.compile(r"(?i).*(preview|spam).*|(survey )?test|1|2|8|9|12|17")


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def bookkeeping(columns: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    """The columns that a survey tool wrote about the response, and not the respondent."""
    spellings = {name: [_squeezed(name), _squeezed(labels.get(name, ""))] for name in columns}
    found = {name for name, own in spellings.items() if any(map(_ALWAYS.fullmatch, own))}
    if found - {name for name in found if "timestamp" in spellings[name]}:
        found |= {
            name for name, own in spellings.items() if any(map(_BESIDE_OTHERS.fullmatch, own))
        }
    found |= {"filter_$"}  # SPSS's Select Cases, which may well have used the outcome
    if any(name == "record_id" or name.startswith("redcap_") for name in spellings):
        found |= set(filter(_REDCAP_FORM.fullmatch, spellings))
    return [name for name in spellings if name in found]


@memoised
def preview_rows(cells: Cells) -> tuple[int, ...]:
    """The rows, counted from 1, that Qualtrics marks as previews, tests or spam."""
    names = {
        _squeezed(spelling): name
        for name in cells.frame
        for spelling in (cells.questions.get(name, ""), name)
    }
    if "responseid" not in names or len(bookkeeping(cells.frame, cells.questions)) < 3:
        return ()
    marks = {
        names[each] for each in ("status", "responsetype", "distributionchannel") if each in names
    }
    rows = {
        at
        for name in marks
        for at, value in enumerate(cells.frame[name], 1)
        if _TESTS.fullmatch(id_key(value))
    }
    # A file of nothing but previews is a trial of the questionnaire.
    return tuple(sorted(rows)) if len(rows) < len(cells.frame) else ()
