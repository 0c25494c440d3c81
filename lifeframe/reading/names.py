"""What the usual names of columns, and the usual words for a status, mean."""

import re
import unicodedata


def normal(text: str) -> str:
    """Lower-case words without accents, vowel marks or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold().replace("\u0640", "")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+|#", "".join(letters))
    return " ".join(word.removeprefix("ال") if len(word) > 3 else word for word in words)


def _words(text: str) -> frozenset[str]:
    return frozenset(normal(word) for word in text.split(","))


FAILED = _words(
    "f,fail,failed,failure,fault,broken,dead,died,death,event,observed,exact,uncensored,complete,"
    "not censored,ausfall,ausgefallen,defekt,defaillance,defaillant,panne,fallo,falla,falha,guasto,"
    "فشل,فاشل,عطل,عاطل,معطل,تالف,وفاة,متوفى"
)
RUNNING = _words(
    "s,c,rc,susp,suspended,suspension,censored,right censored,cens,running,still running,working,"
    "survived,survivor,alive,ok,operating,in service,not failed,runout,run out,zensiert,intakt,"
    "censure,suspendu,censurado,censurato,مراقب,مبتور,يعمل,سليم,حي,معلق"
)
YES = _words("1,true,t,yes,y,ja,wahr,oui,vrai,si,sim,verdadero,نعم,صح")
NO = _words("0,false,f,no,n,nein,falsch,non,faux,nao,falso,لا,خطأ")
TOTALS = _words(
    "total,totals,sum,subtotal,grand total,mean,average,avg,summe,gesamt,mittelwert,somme,moyenne,"
    "suma,totale,promedio,المجموع,الإجمالي,المتوسط,المعدل"
)

_ROLES = {
    "event": _words(
        "event,events,failed,failure,failures,fail,death,deaths,dead,died,observed,uncensored,"
        "broken,is failure,is failed,has failed,event observed,event indicator,failure indicator,"
        "number failed,ausfall,ausgefallen,ereignis,defaillance,evenement,evento,fallo,"
        "فشل,عطل,حدث,وفاة"
    ),
    "censored": _words(
        "censored,is censored,right censored,suspended,is suspended,suspension,suspensions,"
        "running,still running,survived,survivors,alive,working,runout,number censored,"
        "number suspended,zensiert,censurado,مراقب,مبتور"
    ),
    "status": _words("status,delta,failure status,event status,statut,estado,stato,حالة"),
    "unclear": _words(
        "censor,cens,censoring,c,d,e,flag,indicator,state,outcome,result,f s,f or s,state f or s,"
        "zustand,etat,censure,zensur,مراقبة"
    ),
    "count": _words(
        "count,counts,n,qty,quantity,freq,frequency,number in state,number of units,n units,units,"
        "number,weight,weights,anzahl,haufigkeit,nombre,effectif,cantidad,frecuencia,عدد,تكرار"
    ),
    "entry": _words(
        "entry,entry time,entry age,age at entry,enter,entered,truncation,truncation time,"
        "left truncation,trunc,tl,eintritt,entree,entrada,دخول,وقت الدخول"
    ),
    "lower": _words(
        "lower,left,low,l,lo,xl,from,lower bound,left bound,lower limit,lower time,time lower,"
        "last inspection,last inspected,interval start,von,untere grenze,الحد الأدنى,من"
    ),
    "upper": _words(
        "upper,right,high,r,u,hi,xr,to,upper bound,right bound,upper limit,upper time,time upper,"
        "interval end,bis,obere grenze,الحد الأعلى,إلى"
    ),
    "start": _words(
        "start,started,start date,start time,begin,installed,install date,installation date,"
        "date installed,in service date,commissioned,beginn,debut,inicio,تاريخ البدء,تاريخ التركيب"
    ),
    "end": _words(
        "end,ended,stop,end date,end time,finish,failure date,date failed,removal date,removed,"
        "last seen,ende,fin,تاريخ الانتهاء,تاريخ الفشل"
    ),
    "id": _words(
        "id,#,no,nr,num,i,index,idx,row,obs,observation,serial,serial number,serial no,sn,s n,unit,"
        "item,sample,specimen,case,patient,subject,unnamed 0,ت,م,رقم,تسلسل"
    ),
    "group": _words(
        "group,batch,lot,sex,gender,line,machine,site,plant,supplier,model,type,treatment,arm,"
        "shift,cycle,gruppe,groupe,grupo,مجموعة"
    ),
}
_TIME_WORDS = _words(
    "time,times,t,ttf,tbf,life,lifetime,lifetimes,duration,age,exit,survival,hours,hour,hrs,days,"
    "weeks,months,years,minutes,seconds,cycles,km,miles,mileage,distance,revolutions,zeit,stunden,"
    "dauer,lebensdauer,temps,duree,heures,tiempo,horas,tempo,زمن,وقت,أوقات,عمر,مدة,ساعات,أيام,أشهر"
)
_STATUS_WORDS = re.compile(r"\b(?:status|cens|suspen|event|fail(?:ed)?\b|indicator|flag\b)")


def role_of(header: str) -> str | None:
    """What a column of this name holds, or None if the name does not say."""
    name = normal(re.sub(r"[(\[].*", "", header)) or normal(header)
    for role, known in _ROLES.items():
        if name in known:
            return role
    words = name.split()
    if not words:
        return None
    rest = " ".join(word for word in words if word not in _TIME_WORDS)
    for role in ("entry", "lower", "upper", "start", "end"):
        if rest in _ROLES[role]:
            return role
    if _TIME_WORDS.intersection(words):
        return "time"
    if words[-1] in ("id", "no", "nr", "number", "#") or words[0] == "رقم":
        return "id"
    return "unclear" if _STATUS_WORDS.search(name) else None
