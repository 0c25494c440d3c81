"""What the usual names of columns mean."""

import re
from functools import lru_cache

from lifeframe.reading.words import (
    CENSORING,
    FAILURES,
    Outcome,
    normal,
    outcome_in,
    word_set,
)

_NAMES_BY_ROLE = {
    "event": word_set(
        "event,events,failed,failure,failures,fail,death,deaths,dead,died,observed,uncensored,"
        "broken,is failure,is failed,has failed,event observed,event indicator,failure indicator,"
        "number failed,ausfall,ausgefallen,ereignis,defaillance,evenement,evento,fallo,"
        "فشل,عطل,حدث,وفاة"
    ),
    "censored": word_set(
        "censored,is censored,right censored,suspended,is suspended,suspension,suspensions,"
        "running,still running,survived,survivors,alive,working,runout,number censored,"
        "number suspended,zensiert,censurado,مراقب,مبتور"
    ),
    "status": word_set("status,delta,failure status,event status,statut,estado,stato,حالة"),
    "unclear": word_set(
        "censor,cens,censoring,c,d,e,flag,indicator,state,outcome,result,f s,f or s,state f or s,"
        "zustand,etat,censure,zensur,مراقبة"
    ),
    "time": word_set("event at,timeline"),
    "left": word_set(
        "lcens,leftcens,leftcensored,nondetect,non detect,below detection,below detection limit"
    ),
    "mode": word_set(
        "mode,modes,cause,causes,reason,mechanism,defect,ausfallart,ausfallursache,fehlerart,"
        "ursache,modo,causa"
    ),
    "inspected": word_set(
        "inspected,tested,examined,checked,sampled,trials,sample size,gepruft,inspectes,"
        "inspeccionados,inspeccionadas,inspecionados"
    ),
    "cutoff": word_set("cutoff,cut off,right truncation,truncation right,right truncated at,tr"),
    "count": word_set(
        "count,counts,n,qty,quantity,freq,frequency,number in state,number of units,n units,units,"
        "frequencies,freqs,quantities,"
        "number,weight,weights,anzahl,haufigkeit,nombre,effectif,cantidad,frecuencia,عدد,تكرار"
    ),
    "entry": word_set(
        "entry,entry time,entry age,age at entry,enter,entered,left truncation,tl,eintritt,entree,"
        "entrada,دخول,وقت الدخول"
    ),
    "lower": word_set(
        "lower,left,low,l,lo,xl,from,lower bound,left bound,lower limit,lower time,time lower,"
        "last inspection,last inspected,interval start,von,untere grenze,الحد الأدنى,من"
    ),
    "upper": word_set(
        "upper,right,high,r,u,hi,xr,to,upper bound,right bound,upper limit,upper time,time upper,"
        "interval end,bis,obere grenze,الحد الأعلى,إلى"
    ),
    "start": word_set(
        "start,started,start date,start time,begin,installed,install date,installation date,"
        "date installed,in service date,commissioned,beginn,debut,inicio,تاريخ البدء,تاريخ التركيب"
    ),
    "end": word_set(
        "end,ended,stop,end date,end time,finish,failure date,date failed,removal date,removed,"
        "last seen,ende,fin,تاريخ الانتهاء,تاريخ الفشل"
    ),
    "id": word_set(
        "id,#,no,nr,num,i,index,idx,row,obs,observation,serial,serial number,serial no,sn,s n,unit,"
        "system,item,sample,specimen,case,patient,subject,unnamed 0,ت,م,رقم,تسلسل"
    ),
    "group": word_set(
        "group,batch,lot,sex,gender,line,machine,site,plant,supplier,model,type,treatment,arm,"
        "shift,cycle,gruppe,groupe,grupo,مجموعة"
    ),
}
TIME_WORDS = word_set(
    "time,times,t,ttf,tbf,life,lifetime,lifetimes,duration,age,exit,survival,hours,hour,hrs,days,"
    "weeks,months,years,minutes,seconds,cycles,km,miles,mileage,distance,revolutions,zeit,stunden,"
    "dauer,lebensdauer,temps,duree,heures,tiempo,horas,tempo,زمن,وقت,أوقات,عمر,مدة,ساعات,أيام,أشهر"
)
_STATUS_WORDS = re.compile(r"\b(?:status|cens|suspen|event|fail(?:ed)?\b|indicator|flag\b)")
_TRUNCATION = re.compile(
    r"(left|lower|right|upper)? ?trunc(?:ation)? ?(?:limit|point|bound|value)?s?"
)
_HERTZ = re.compile(r"\b[kmg]?hz\b")
_TRUNCATED_SIDES = {"left": "entry", "lower": "entry", "right": "cutoff", "upper": "cutoff"}
_AT_RISK = re.compile(
    r"\b(?:(?:at|n|no|number|a|en|em|unter) ?(?:risk|risque|riesgo|risco|risiko)|risk set)\b"
    r"|^(?:n |no |number |units )?(?:entering|exposed|(?:alive |surviving )?at start)$"
)
_COUNTING = word_set(
    "count,counts,qty,quantity,freq,frequency,multiplicity,anzahl,stuckzahl,haufigkeit,nombre,"
    "frequencies,"
    "quantite,effectif,cantidad,frecuencia,quantidade,qtd,qtde,frequencia,quantita,aantal,عدد"
)
# These words mean a count only at the start: "No. of units" is a count, and "Unit no." a label.
_NUMBER_WORDS = word_set("n,no,nr,nb,num,number,numbers,#,numero,total")
_WORDS_FOR_UNITS = word_set(
    "units,items,parts,pieces,pcs,devices,components,systems,specimens,samples,observations,obs,"
    "cases,subjects,patients,individuals,records,occurrences,state,group,test,einheiten,teile,"
    "stuck,unites,unidades,piezas,pecas,وحدات"
)
_WORDS_FOR_ONE_UNIT = word_set("unit,item,part,device,sample,specimen,observation,case")
_HEADER_FILLERS = word_set("of,in,on,the,de,d,der,di,that,right,left")
_REMOVALS = word_set("removed,removal,removals,withdrawn,withdrawal,withdrawals,r,ri")
_MEASURES = word_set(
    "temp,temperature,celsius,kelvin,fahrenheit,degc,volts,volt,voltage,kv,mpa,psi,ksi,kilovolts,amps,humidity,"
    "rh,stress,load,pressure,speed,rpm,stroke,dose,bmi,height,length,diameter,thickness,size,score,"
    "price,cost,temperatur,temperatura"
)


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """Return what a column of this name holds, such as "time", or None if the name does not say.

    The role "tally" counts the units that had one outcome. The roles "at risk" and "inspected"
    count all the units under observation. The role "truncation" is a limit whose values must show
    whether it is left or right truncation. The role "unclear" is a status whose name does not say
    what 1 means.
    """
    name = plain_name(header)
    if _HERTZ.search(normal(header)):
        return None
    words = name.split()
    rest = " ".join(word for word in words if word not in TIME_WORDS)
    if truncation := _TRUNCATION.fullmatch(rest):
        return _TRUNCATED_SIDES.get(truncation[1], "truncation")
    for role, known in _NAMES_BY_ROLE.items():
        if name in known:
            return role
    if not words:
        return None
    # A data frame tells two columns of one name apart by a digit.
    if re.fullmatch(r"[nN]\.\d", header):
        return "count"
    if _AT_RISK.search(name):
        return "at risk"
    for role in ("entry", "lower", "upper", "start", "end", "cutoff"):
        if rest in _NAMES_BY_ROLE[role]:
            return role
    if TIME_WORDS.intersection(words) and words[-1] not in ("status", "indicator", "flag"):
        return "time"
    if counted := _role_of_count(words, outcome_in(name)):
        return counted
    if outcome_in(name) is Outcome.LEFT:
        return "left"
    if (_NAMES_BY_ROLE["mode"] | {"type", "code"}).intersection(words) and FAILURES.intersection(
        words
    ):
        return "mode"
    if words[-1] in ("id", "no", "nr", "number", "#") or words[0] == "رقم":
        return "id"
    return "unclear" if _STATUS_WORDS.search(name) else None


def plain_name(header: str) -> str:
    """Return a header in normalised form, without any part in brackets at its end."""
    return normal(re.sub(r"[(\[].*", "", header)) or normal(header)


def speaks_of_counts(header: str) -> bool:
    """Return whether a header counts something, which need not be units."""
    first, *others = plain_name(header).split() or [""]
    sized = first in ("group", "batch", "lot") and others == ["size"]
    if _HERTZ.search(normal(header)):
        return False
    return bool(
        _COUNTING.intersection([first, *others]) or (first in _NUMBER_WORDS and others) or sized
    )


def names_a_measure(header: str) -> bool:
    """Return whether a header names a condition or a property, such as a temperature."""
    name = normal(header)
    return bool(_MEASURES.intersection(name.split()) or _HERTZ.search(name))


def names_removals(header: str) -> bool:
    """Return whether a header names the units that are withdrawn under progressive censoring."""
    words = (
        set(plain_name(header).split())
        - _NUMBER_WORDS
        - _WORDS_FOR_UNITS
        - _HEADER_FILLERS
        - {"i", "count"}
    )
    return len(words) == 1 and words <= _REMOVALS


def _role_of_count(words: list[str], outcome: Outcome | None) -> str | None:
    """Return the role of a header such as "number of units failed", or None if it has none.

    The role is "count", "inspected" or "tally". ``outcome`` is the outcome that the header
    mentions.
    """
    if len(words) == 2 and re.fullmatch(r"\w+[^su]s \w+ed", " ".join(words)):
        # As in "wheels inspected" and "bearings failed".
        words = ["units", words[1]]
    named = _COUNTING.intersection(words)
    things = _WORDS_FOR_UNITS | _WORDS_FOR_ONE_UNIT if named else _WORDS_FOR_UNITS
    names_units = _WORDS_FOR_UNITS.intersection(words) - {"state", "group", "test"}
    if not (named or words[0] in _NUMBER_WORDS or names_units):
        return None
    rest = {
        w
        for w in words
        if w not in _COUNTING | _NUMBER_WORDS | _HEADER_FILLERS and not w.isdecimal()
    }
    if not rest - things:
        return "count" if named or (rest and words[0] in _NUMBER_WORDS) else None
    if rest - things <= _NAMES_BY_ROLE["inspected"]:
        return "inspected"
    others = [w for w in rest - things if not CENSORING.match(w) and outcome_in(w) is None]
    names_only_outcome = set(others) <= {"not", "non", "still", "running"}
    return "tally" if outcome is not None and names_only_outcome else None
