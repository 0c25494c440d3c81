"""Which column means what: each table is read rightly, or read with a warning, or refused."""

import io
import re
import warnings
from collections import Counter

import numpy as np
import pytest

import lifeframe as lf

pytestmark = pytest.mark.filterwarnings("error::lifeframe.DataWarning")

UNITS = [(120, 1), (260, 1), (310, 0), (480, 1), (500, 0), (500, 0), (640, 1), (700, 0)]
AGES = [61, 55, 70, 48, 66, 59, 72, 63]
CENSORED, ALL_FAILED = "120 260 310+ 480 500+*2 640 700+", "120 260 310 480 500*2 640 700"
COUNTED = "150*2 300*3 450*5 800+*40"
INSPECTED = "0-5 5+*39 0-10*4 10+*31 0-20*14 20+*36"
BOUNDED = "0-10*12 10-50*4 70 200+*80"


def units(header, line, words=("0", "1")):
    """Eight units, with a time t, a status s, its digit e, an age a, a number i and a group g."""
    rows = (
        line.format(t=t, s=words[e], e=e, a=AGES[i], i=i + 1, g="AB"[i % 2], m="xyz"[i % 3] * e)
        for i, (t, e) in enumerate(UNITS)
    )
    return "|".join([header, *rows])


def counted(header, words="01"):
    rows = [(150, 1, 2), (300, 1, 3), (450, 1, 5), (800, 0, 40)]
    return "|".join([header, *(f"{t},{words[e]},{n}" for t, e, n in rows)])


def read(text, **options):
    return lf.read(io.StringIO(text.replace("|", "\n")), **options)


def held(sample):
    found = Counter()
    for lower, upper, count in zip(sample.lower, sample.upper, sample.weights, strict=True):
        found[max(float(lower), 0), float(upper)] += int(count)
    return +found


def meant(text):
    """From words such as 5 (failed), 5+ (running), 0-5 (between) and 5*3 (three of them)."""
    found = Counter()
    for lower, plus, upper, count in re.findall(r"([\d.]+)(\+?)-?([\d.]*)\*?(\d*)", text):
        found[float(lower), np.inf if plus else float(upper or lower)] += int(count or 1)
    return found


READ = [
    # A status in known words, under any header.
    *(
        (units(f"Time,{name}", "{t},{s}", "SF"), CENSORED)
        for name in ("Type", "Group", "ID", "End")
    ),
    (units("Tempo;Tipo", "{t};{s}", ("Suspensão", "Falha")), CENSORED),
    (units("Type,hours", "{s},{t}", ("no failure", "Failure")), CENSORED),
    (units("km,Befund", "{t},{s}", ("kein Ausfall", "Ausfall")), CENSORED),
    (units("hours,result", "{t},{s}", ("Did not fail", "Failed")), CENSORED),
    (units("months,life status", "{t},{s}", ("Alive", "Dead")), CENSORED),
    (units("hours,treated,Type", "{t},{e},{s}", "SF"), CENSORED),
    (units("hours,status,Type", "{t},{g},{s}", "SF"), CENSORED),
    (units("hours,event,status", "{t},{e},{s}", "SF"), CENSORED),
    (units("hours,Censored (0=yes; 1=no)", "{t},{e}"), CENSORED),
    (units("hours,censored", "{t},{s}", ("x", "")), CENSORED),
    # Modes of failure.
    *((units(f"hours,{name}", "{t},{m}"), CENSORED) for name in ("mode", "Cause of failure")),
    (units("hours,failure_mode", "{t},{s}", ("none", "seal")), CENSORED),
    (units("hours,mode", "{t},{s}", ("NA", "3")), CENSORED),
    (units("hours,mode", "{t},{s}", ("", "suspension")), CENSORED),
    (units("hours,Failure Mode", "{t},{s}", ("Censored", "Wear")), CENSORED),
    (units("hours,mode,event", "{t},,{e}"), CENSORED),
    ("hours,mode|10,a|20,b|30,c|40,d|50,a", "10 20 30 40 50"),
    ("hours,event,mode|10,1,partial|20,1,total|30,0,|40,1,total", "10 20 30+ 40"),
    ("mode,hours,event|seal,10,1|seal,20,0|total,35,1", "10 20+ 35"),
    ("hours,event,damage|10,1,partial|20,1,total|35,0,none|40,1,partial", "10 20 35+ 40"),
    ("site,hours,event|N,10,1|N,20,0|Total,30,1|S,5,1|S,7,1|Total,12,2", "10 20+ 5 7"),
    # Counts.
    *(
        (counted(f"time,event,{name}"), COUNTED)
        for name in (
            "n_events",
            "No. of units",
            "# units",
            "Unit count",
            "Qty.",
            "NumItems",
            "n obs",
        )
    ),
    (counted("event time,censor code,number of events", "CF"), COUNTED),
    (counted("State End Time,State F or S,Number in State", "SF"), COUNTED),
    (counted("hours,status,failures", "SF"), COUNTED),
    (counted("time,censored,number of failures", "10"), COUNTED),
    (counted("Tiempo,Estado,Número de unidades", ("Suspendido", "Falla")), COUNTED),
    ("time,No. of units|5,1|9,2|12,1", "5 9*2 12"),
    ("hours,No. of failures|5,1|9,2|12,1", "5 9*2 12"),
    # Neither a count nor a covariate is the time.
    ("failures,number of failures|41,2|75,1|110,4", "41*2 75 110*4"),
    ("count,failures|2,41|1,75|4,110", "41*2 75 110*4"),
    ("id,failures|1,41|2,75|3,110", "41 75 110"),
    ("week,count|1,4|2,9|3,5", "1*4 2*9 3*5"),
    ("week,failures|1,4|2,9|3,5", "1*4 2*9 3*5"),
    (units("age,time,status", "{a},{t},{e}"), CENSORED),
    (units("Age (years),Survival time (days),died", "{a},{t},{e}"), CENSORED),
    (units("week,event,temperature", "{t},{e},{a}"), CENSORED),
    (units("id,age,event,year", "{i},{t},{e},20{a}"), CENSORED),
    (units("specimen,N,status", "{i},{t},{s}", "SF"), CENSORED),
    # Survivors.
    ("hours,inspected,failures|5,40,1|10,35,4|20,50,14", INSPECTED),
    ("Number cracked,Hours,Number inspected|1,5,40|4,10,35|14,20,50", INSPECTED),
    ("age,No. tested,No. failed|5,40,1|10,35,4|20,50,14", INSPECTED),
    ("hours,n,failed|5,40,1|10,35,4|20,50,14", INSPECTED),
    ("hours,tested,failed,survived|5,40,1,39|10,35,4,31|20,50,14,36", INSPECTED),
    ("hours,inspected,failed|5,40,0|10,35,1|20,50,1", "5+*40 0-10 10+*34 0-20 20+*49"),
    ("hours,inspected,failed|5,40,4|10,36,6|20,30,1", "0-5*4 5-10*6 10-20 20+*29"),
    ("month,at risk,failures|1,100,3|2,97,5|3,90,2", "1*3 2*5 2+*2 3*2 3+*88"),
    ("month,at risk,failures|3,90,2|2,97,5|1,100,3", "1*3 2*5 2+*2 3*2 3+*88"),
    ("t,n,d|10,100,4|20,96,5|30,91,6", "10*4 20*5 30*6 30+*85"),
    ("time,n.risk,n.event,n.censor,surv|9,11,1,0,.9|13,10,1,1,.8|18,8,0,1,.8", "9 13 13+ 18+*8"),
    ("time,n.risk,n.event,strata|9,5,1,a|13,4,2,a|5,3,1,b|8,2,1,b", "9 13*2 13+*2 5 8 8+"),
    (
        "event_at,removed,observed,censored,entrance,at_risk|0,0,0,0,6,6|6,3,2,1,0,6|7,3,3,0,0,3",
        "6*2 6+ 7*3",
    ),
    ("hours,failures,survivors|10,3,97|20,5,92|30,2,90", "10*3 20*5 30*2 30+*90"),
    ("hours,failures,withdrawn,lost|10,3,1,0|20,5,2,4", "10*3 10+ 20*5 20+*6"),
    ("hours,failures,suspensions,total|10,3,1,4|20,5,2,7", "10*3 10+ 20*5 20+*2"),
    ("period,failures,suspensions|1,30,10|2,50,20|3,9,70", "1*30 1+*10 2*50 2+*20 3*9 3+*70"),
    ("from,to,at risk,deaths,withdrawn|0,1,50,4,2|1,2,44,6,0", "0-1*4 1+*2 1-2*6 2+*38"),
    ("start,end,failures,suspensions|0,1,4,2|1,2,6,0", "0-1*4 1+*2 1-2*6"),
    ("time,event,at risk|5,1,3|7,0,2|9,1,1", "5 7+ 9"),
    ("failures,right censored|55,180|90,180|140,", "55 90 140 180+*2"),
    ("Suspensions,Failures|180,55|260,90", "55 90 180+ 260+"),
    (",failures,right_censored|0,55,180|1,90,180|2,140,NaN", "55 90 140 180+*2"),
    ("id,Failure time (h),Suspension time (h)|a,55,|b,,180|c,90,", "55 90 180+"),
    ("Time to failure,Survivors|55,180|90,|140,", "55 90 140 180+"),
    ("failures,qty,suspensions,qty|55,2,180,10|90,1,,", "55*2 90 180+*10"),
    ("n,failures,n.1,censored|2,55,10,180|1,90,4,200", "55*2 90 180+*10 200+*4"),
    ("failures,suspensions,count|55,180,10|90,,", "55 90 180+*10"),
    (
        "failures,number of failures,right censored,number of right censored|55,2,180,10|90,1,,",
        "55*2 90 180+*10",
    ),
    ("failure time,failures,suspension time,suspensions|55,2,180,10|90,1,,", "55*2 90 180+*10"),
    ("failures,suspensions|2,7|3,7|3,9|5,", "2 3*2 5 7+*2 9+"),
    ("time,right censored|55,180|90,|140,", "55 90 140 180+"),
    ("hours,cracked,not cracked|5,1,39|10,4,31|20,14,36", INSPECTED),
    ("hours,wheels inspected,wheels cracked|5,40,1|10,35,4|20,50,14", INSPECTED),
    ("hours,total,failed|5,40,1|10,35,4|20,50,14", INSPECTED),
    ("time,operating,failures|1,50,3|2,47,5|3,42,2", "1*3 2*5 3*2 3+*40"),
    ("time,remaining,failures|1,47,3|2,42,5|3,40,2", "1*3 2*5 3*2 3+*40"),
    ("time,at risk,failures|2,47,5|1,50,3|3,42,2", "1*3 2*5 3*2 3+*40"),
    ("year,Number at risk,Number of deaths,Number lost|1,9,4,2|2,3,1,0", "1*4 1+*2 2 2+*2"),
    # Kinds of censoring.
    ("time,censoring|5,left|7,none|9,right", "0-5 7 9+"),
    ("time,event,left_censored|5,1,x|7,1,|9,0,", "0-5 7 9+"),
    ("lower,upper,Type|5,5,Left|9,9,Right", "0-5 9+"),
    ("lower,upper,Type,n|10,10,Left,12|10,50,Interval,4|70,70,Exact,1|200,200,Right,80", BOUNDED),
    ("from,to,cens,n|,10,L,12|10,50,I,4|70,70,F,1|200,,R,80", BOUNDED),
    ("xl,xr,c,n|10,10,-1,12|10,50,2,4|70,70,0,1|200,200,1,80", BOUNDED),
    ("time1,time2,status,n|10,1,2,12|10,50,3,4|70,1,1,1|200,1,0,80", BOUNDED),
    ("Start,End,Frequency|*,10,12|10,50,4|70,70,1|200,*,80", BOUNDED),
    ("lower_bound,upper_bound,observed,n|0,10,0,12|10,50,0,4|70,70,1,1|200,inf,0,80", BOUNDED),
    (
        "Number in State,Last Inspected,State F or S,State End Time|"
        "12,0,F,10|4,10,F,50|1,70,F,70|80,50,S,200",
        BOUNDED,
    ),
    ("time,Type|5,Left censored|7,Failed|9,Right-censored", "0-5 7 9+"),
    ("time,status|5,Left|7,Failed|9,Suspended", "0-5 7 9+"),
    ("time,status|5,Left|7,Right|9,Left", "0-5 7+ 0-9"),
    ("time,Type|5,L|7,F|9,S", "0-5 7 9+"),
    ("time,event,kind|5,0,left|7,1,exact|9,0,right", "0-5 7 9+"),
    ("time,left_censored|5,1|7,0|9,0", "0-5 7 9"),
    ("time,event,left_censored|5,0,TRUE|7,1,FALSE|9,0,FALSE", "0-5 7 9+"),
    ("time,right_censored,is_left_censored|5,0,1|7,0,0|9,1,0", "0-5 7 9+"),
    ("x,c,n|5,-1,2|7,0,1|9,1,3", "0-5*2 7 9+*3"),
    ("time;status (0 = right, 1 = exact, 2 = left)|5;2|7;1|9;0", "0-5 7 9+"),
    # Ordinary columns raise no alarm.
    (units("id,hours,event,supplier,celsius,x", "{i},{t},{e},{g},{a},{a}"), CENSORED),
    (units("serial,hours,status,rig,notes", "88{a},{t},{s},{i},", "SF"), CENSORED),
    (units("hours,event,side", "{t},{e},{s}", ("left", "right")), CENSORED),
    (units("hours,event,size", "{t},{e},{s}", "SL"), CENSORED),
    (units("hours,event,week1,week2", "{t},{e},{e},0"), CENSORED),
    (units("hours,sex,volts", "{t},{s},1{e}0", "FM"), ALL_FAILED),
    (units("No. of specimen,hours", "{i},{t}"), ALL_FAILED),
    (units("number of failures,hours", "{i},{t}"), ALL_FAILED),
    (units("age,hours to failure,event,market,margin", "{a},{t},{e},{e},0"), CENSORED),
    (units("part,hours", "P{i},{t}"), ALL_FAILED),
]


@pytest.mark.parametrize(("text", "expected"), READ)
def test_a_table_is_read_with_no_option_and_no_warning(text, expected):
    assert held(read(text)) == meant(expected)


@pytest.mark.parametrize(("text", "expected"), READ)
def test_the_order_of_the_columns_makes_no_difference(text, expected):
    mark = ";" if ";" in text.split("|")[1] else ","
    rows = (mark.join(row.split(mark)[::-1]) for row in re.sub("^,", "id,", text).split("|"))
    assert held(read("|".join(rows))) == meant(expected)


WARNED = [
    (units("Tid,Type", "{t},{s}", ("hel", "brudd")), {"failed": "brudd"}, CENSORED),
    (units("hours,Befund", "{t},{s}", ("heil", "kaputt")), {"failed": "kaputt"}, CENSORED),
    (units("hours,Type", "{t},{e}"), {"event": "Type"}, CENSORED),
    (units("hours,removed", "{t},{s}", ("no", "yes")), {"event": "removed"}, CENSORED),
    (units("hours,mark", "{t},{s}", ("", "x")), {"event": "mark"}, CENSORED),
    (units("hours,part", "{t},{m}"), {"failed": "x,y,z"}, CENSORED),
    (units("hours,code", "{t},{s}", ("9", "5")), {"event": "code", "failed": 5}, CENSORED),
    (units("hours,supplier", "{t},{g}"), {"ignore": "supplier"}, ALL_FAILED),
    ("hours,part|1,a|2,b|3,d|4,g|9,heil|9,heil", {"failed": "a,b,d,g"}, "1 2 3 4 9+*2"),
    ("hours,cause|1,1|2,2|3,3|4,0|9,0", {"event": "cause", "failed": "1,2,3"}, "1 2 3 4+ 9+"),
    ("hours,notes|1,a|2,b|3,d|4,removed unfailed|9,g", {"failed": "a,b,d,g"}, "1 2 3 4+ 9"),
    ("hours,reason|1,wear|2,|3,leak", {"ignore": "reason"}, "1 2 3"),
    ("hours,failures,k|1,3,50|2,5,45|3,2,38", {"ignore": "k"}, "1*3 2*5 3*2"),
    ("hours,failures|10,1|20,2|30,3|45,4", {"ignore": "failures"}, "10 20 30 45"),
    (counted("time,event,No."), {"count": "No."}, COUNTED),
    (counted("time,event,Menge"), {"count": "Menge"}, COUNTED),
    (counted("time,event,number of pumps"), {"count": "number of pumps"}, COUNTED),
    ("time,k|5,12|9,30|12,21|15,17", {"count": "k"}, "5*12 9*30 12*21 15*17"),
    (units("age,event,value", "{i}.5,{e},{t}"), {"time": "value", "ignore": "age"}, CENSORED),
    (units("hours,event,cutoff", "{t},{e},0.5"), {"ignore": "cutoff"}, CENSORED),
    (units("hours,event,cutoff", "{t},{e},high"), {"ignore": "cutoff"}, CENSORED),
    (units("hours,event,Type", "{t},{e},{s}", "FS"), {"ignore": "Type"}, CENSORED),
]


@pytest.mark.parametrize(("text", "options", "expected"), WARNED)
def test_a_column_that_could_change_the_answer_is_named_once(text, options, expected):
    with pytest.warns(lf.DataWarning) as caught:
        sample = read(text)
    (warning,) = sample.provenance.warnings
    assert [str(each.message) for each in caught] == [warning]
    assert caught[0].filename == __file__
    assert text.split("|")[0].split(",")[-1] in warning
    assert f"--{next(iter(options))} " in warning
    assert held(read(text, **options)) == meant(expected)


ASKED = [
    (units("hours,status", "{t},{s}", ("zzz", "aaa")), {"failed": "aaa"}, CENSORED),
    (units("hours,status", "{t},{s}", ("aaa", "zzz")), {"failed": "zzz"}, CENSORED),
    (units("hours,status", "{t},{s}", ("retired", "scrapped")), {"failed": "scrapped"}, CENSORED),
    (units("hours,status", "{t},{s}", "21"), {"failed": "1"}, CENSORED),
    (units("hours,status", "{t},{s}", ("", "F")), {"failed": "F"}, CENSORED),
    (units("hours,part", "{t},{s}", ("censored", "seal")), {"failed": "seal"}, CENSORED),
    (units("Time,Censor", "{t},{s}", "10"), {"censored": "Censor"}, CENSORED),
    (units("week,event,age", "{t},{e},{a}"), {"time": "week"}, CENSORED),
    (units("futime,status,age", "{t},{e},{a}"), {"time": "futime"}, CENSORED),
    (units("y,status,age", "{t},{e},{a}"), {"time": "y"}, CENSORED),
    ("time,status|5,died|7,left|9,alive", {"failed": "died,left"}, "5 7 9+"),
    ("hours,failures|5,1|7,2|9,1", {"count": "failures"}, "5 7*2 9"),
    ("hours,at risk,x|5,20,3|7,17,4", {"event": "x"}, "5*3 7*4 7+*13"),
    ("failures,k|41,2|75,1|110,4", {"time": "failures", "count": "k"}, "41*2 75 110*4"),
    ("time,time2,event|0,5,1|2,7,0", {"entry": "time", "time": "time2"}, "5 7+"),
]


@pytest.mark.parametrize(("text", "options", "expected"), ASKED)
def test_an_error_names_the_option_and_guesses_no_value(text, options, expected):
    with pytest.raises(lf.DataError, match=f"--{next(iter(options))} ") as error:
        read(text)
    assert set(re.findall(r"--failed (\w+)", str(error.value))) in (set(), {"VALUE"}, {"1", "2"})
    assert held(read(text, **options)) == meant(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,at risk|5,20|7,17", "no column is known to count those that failed"),
        ("mode,count|seal,12|shaft,4", "No column of times"),
        ("failures,n,suspensions,n|55,2,180,|90,1,200,", "row 2, column .n.: the cell is empty"),
        ("at risk,failures|20,3|17,4|13,5", "No column of times"),
        ("month,failures|Jan,12|Feb,30|Mar,21", "could be any of"),
        ("hours,inspected,failures|5,4,7|9,20,3", "row 2.*exceeds 'inspected'"),
        ("hours,at risk,failures|5,20,3|9,40,3", "row 2.*joined late"),
        ("hours,n,failures|5,50,3|9,50,7", "'at risk' or 'inspected'"),
        ("time,status|5,Interval|7,Failed", "row 2.*interval"),
        ("lower,upper,status|5,9,Left|7,7,Failed", "row 2.*contradicts the status"),
        ("failure time,censoring time|5,9|8,7", "could be any of"),
        ("failures,suspensions,count|55,180,10|90,200,3", "which times 'count' counts"),
        ("time,Type|5,F|6,S|7,|8,F", "row 4.*needs a status"),
    ],
)
def test_what_cannot_be_known_is_refused(text, message):
    with pytest.raises(lf.DataError, match=message):
        read(text)


def test_naming_the_failures_leaves_left_censoring_as_it_is():
    text = "time,status|5,Left|7,Failed|9,Suspended"
    for failed in ("Failed", "Failed,Left"):
        assert held(read(text, failed=failed)) == meant("0-5 7 9+")
    assert held(read("x,c|5,-1|7,0|9,1", failed=0)) == meant("0-5 7 9+")
    with pytest.warns(lf.DataWarning, match="'left' is taken as still running"):
        read("time,status|5,died|7,left|9,alive", failed="died")


@pytest.mark.parametrize(
    "header",
    [
        "month,shipped,Jul,Aug,Sep",
        ",Qty,Jul-10,Aug-10,Sep-10",
        "Ship date,Units,2010-07-01,2010-08-01,2010-09-01",
        "lot,n,1,2,3",
        "month,shipped,202411,202412,202501",
        ",,Jan,Feb,Mar",
        "Monat,Menge,Juli 2010,August 2010,September 2010",
        "a,b,p,q,z",
    ],
)
@pytest.mark.parametrize(
    "rows",
    [
        "Jun,100,3,3,5|Jul,140,,2,4|Aug,150,,,4",
        "2010-06,100,3,3,5|2010-07,140,0,2,4|2010-08,150,0,0,4|Total,390,3,5,13",
        "A,100,3,3,5|B,140,2,4,|C,150,4,,",
    ],
)
def test_a_nevada_chart_is_never_taken_for_times(header, rows):
    for options in ({}, {"time": 3}):
        with pytest.raises(lf.DataError, match=r"Nevada chart.*lifeframe forecast"):
            read(f"{header}|{rows}", **options)


def test_a_cutoff_is_found_by_name_or_given():
    expected = lf.Sample.from_times([3, 5, 4], cutoff=[8, 5, np.inf])
    assert read("time,Cut-off|3,8|5,5|4,") == read("x,tr|3,8|5,5|4,inf") == expected
    assert read("time,z|3,8|5,5|4,", cutoff="z") == expected
    with pytest.raises(lf.DataError, match="after its cutoff in row 3"):
        read("time,cutoff|3,8|5,4", cutoff="cutoff")


def test_groups_are_read_as_the_whole_table_is_and_warn_once():
    text = "hours,Type,site,k|5,F,a,1|6,S,a,7|7,S,b,2|8,S,b,30"
    groups = lf.read_table(io.StringIO(text.replace("|", "\n"))).split("site")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = [group.to_sample() for group in groups.values()]
    assert [held(sample) for sample in samples] == [meant("5 6+"), meant("7+ 8+")]
    assert [s.provenance.warnings for s in samples] == [(str(w.message),) for w in caught] * 2


def test_a_mode_that_speaks_of_survival_is_not_quietly_a_failure():
    with pytest.warns(lf.DataWarning, match="mode"):
        read("hours,mode|5,wear|6,crack|7,alive and well|8,wear|9,leak")


def test_records_of_repairs_are_not_quietly_taken_as_lives():
    text = "engine,hours,event\na,80,0\nb,30,1\nb,95,0\nc,61,0\nd,12,1\nd,47,1\nd,88,0\ne,74,0"
    with pytest.warns(lf.DataWarning, match="'engine'.*repaired"):
        lf.read(io.BytesIO(text.encode()))
    assert not lf.read(io.BytesIO(f"{text}\nb,900,1".encode())).provenance.warnings
