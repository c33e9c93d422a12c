"""Every word that the reader knows in a heading, each with an example that a test runs.

The vocabulary is closed: another layout is read with the option ``columns``. Case is ignored.
"""

import re
from typing import Any

from .units import FACTOR


class Term:
    """A pattern, a heading that it must find, and what it then means."""

    def __init__(self, pattern: str, example: str, meaning: Any = "") -> None:
        self.pattern, self.example, self.meaning = pattern, example, meaning
        self.regex = re.compile(pattern, re.I)
        self.names, self.occurs = self.regex.fullmatch, self.regex.search


def _word(pattern: str) -> str:
    """Return a pattern that matches with no letter on either side."""
    return rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])"


# Roles. Punctuation and the next two terms are dropped from a heading before it is matched.
ERROR = Term("errors?|err|uncertainty|uncertainties|unc|uncert", "Error")
ERROR_SYMBOL = Term(
    "u ?[cixy]?|σ[ixy]?|sigma|δ[xy]?|delta|s[de]|se[im]|std|st?d?dev|std(err|error|unc)|standard|"
    "esd|dev|deviation|[de][xy]|[xy]err|errs|bar|pm|halfwidth",
    "sigma",
)
SYST = "(syst|sys|systematics?)"
_CORRELATION = "correlations?|corr|rho|ρ"
_COUNTS = "(years?|dates?|counts?|events|entries|index|sample size)"
KEYWORDS = [  # these hold whatever else the table says
    Term("values?|central|central value|measured value|result", "Central value", "value"),
    Term("stats?|statistical|statistics|total stat|total statistical", "Error (stat.)", "stat"),
    Term(SYST, "Systematic uncertainty", "syst"),
    Term("total|tot|(σ|sigma) tot|combined|overall|(total )?stat syst|grand total", "tot", "total"),
    Term(f"(total|tot|sum|all) {SYST}|{SYST} (total|tot)", "Total syst.", "total syst"),
    Term("sum|sum in quadrature|quadratic sum|quadrature sum|quadrature", "Quadratic sum", "sum"),
    Term("observables?", "Observable", "observable"),
    Term("units?", "Unit", "unit"),
    Term("(n|eff|effective)? ?(dof|d o f|ndf|degrees? freedom|deg freedom)s?( eff)?", "ndf", "dof"),
    Term(f"(.* )?{_COUNTS}( .*)?|(number|no) .*|unnamed .*", "No. of runs", "count"),
]
SYMBOLS = [  # these could also name a source, and do if they have a correlation
    Term("[xy]( ?i)?|val|(best |point )?estimates?|est|mean|effect( size)?|results", "yi", "value"),
    Term("measured( values)?|measurements?", "MeasuredValues", "value"),
    Term("(central|reported|measurement|mean) (values?|result)", "Reported value", "value"),
    Term("ua|d?stat ?(err|error|unc)?|(err|e|u|sigma)stat", "staterr", "stat"),
    Term(f"d?{SYST}(err|error|unc)?|(err|e|u|sigma){SYST}", "esys", "syst"),
    Term("rss|tot(al)?(err|error|unc)", "toterr", "total"),
    Term(f"(total )?stat(istical)? (and |plus )?{SYST}", "stat and syst", "total"),
    Term("(df|d f|nu|ν|v ?eff)( ?(eff|i))?", "nu_eff", "dof"),
    Term("epsilon|eps|ε|ϵ|on", "error on error", "epsilon"),
    Term("k|k i|k factor|coverage( factor)?( k)?", "Coverage factor", "coverage"),
    Term("n|n ?(i|obs|evts?|events|meas|samples?|points|runs|rep|sig)|replicates", "N", "count"),
    Term("no|nr|id|idx|i|run|yr|number|num|rank|n?(evts|events|cand|candidates)", "ID", "count"),
    Term("weights?|w|pull|(chi|χ) ?(2|²)?( ndf| dof)?|p|p value|statistic|sqrt s", "χ²", "count"),
    Term("(ci |conf )?(lower|upper|low|high|min|max)( (limit|bound|ci))?", "CI min", "limit"),
    Term("ci [lu]b|[lu]cl", "ci.lb", "limit"),
    Term("c ?l|confidence( level)?", "C.L.", "level"),
    Term(_CORRELATION, "rho", "correlation"),
    Term("comments?|notes?|remarks?|description", "Remark", "comment"),
    Term("references?|ref|doi|ar ?xiv|citation", "arXiv", "comment"),
]
OPTIONS = [  # what a table can say of each source, in a measurement's place
    Term(_CORRELATION, "Corr", "correlation"),
    Term("epsilon|eps|ε|ϵ|error on( the)? error|err on err", "ε", "epsilon"),
    Term("uncertainty on( the)? uncertainty", "Uncertainty on the uncertainty", "epsilon"),
    Term("variance( model)?", "Variance model", "variance"),
    Term("relative", "Relative", "relative"),
    Term("title", "Title", "title"),
    Term("comments?|notes?|remarks|reference|description", "Notes", "comment"),
    Term("units?", "Units", "unit"),
]
SIDES = [  # of an error; "high" and "low" could also be two bins
    Term(r"\+ve|↑|up|plus|upwards?", "JES up", "+"),
    Term("-ve|↓|down|dn|dw|minus|downwards?", "JES_dn", "-"),
    Term("high|hi|upper|pos|positive", "err_hi", "high"),
    Term("low|lo|lower|neg|negative", "errlow", "low"),
]
SHORT_SIDES = ["p m", "u d", "h l", "↑ ↓", "up do", "up down", "max min"]  # as in errp, errm
ABBREVIATIONS = [  # these are spelt out first
    Term(r"^s\.e\.(m\.?)?(?!\w)", "s.e.m.", "se"),
    Term(r"(?-i:^s)(?=²|\^2)", "s²", "sd"),
    Term(r"^(u)_?(?-i:r)\b", "u_r", r"\1 rel"),
    Term(r"(?-i:^CV)\b(?= ?[(\[]?%)", "CV (%)", "rel sd"),
    Term(r"(?-i:^(err|error|unc)(perc|pct))$", "errperc", r"\1 %"),
    Term(r"(?-i:(?<=[a-z])pct)$", "statpct", " %"),
    Term(r"^((?:(?:err|unc)\w*\W+|± ?)[123]) ?s\b(?!\.[de])", "ERROR (2 S)", r"\1s"),
    Term(r"(?-i:^√s)", "√s [TeV]", "sqrt s"),
    Term(r"[_ ]+1(?-i:(?=up$|down$))", "JES__1up", " "),
    Term(r"(?-i:\b([uUσ])(_?c)? ?\((x|y)_?i?\))", "u(x_i)", r"\1"),
]

# Scales, by the field of Qualifiers that each sets. A match takes its words from the later terms.
_N = r"(\d+(?:[.,]\d+)?)"
_USUAL = r"(?:68|90|95|99)(?:[.,]\d+)?"
_PERCENT = r"(?:%|per ?cent|pct)"
_CONFIDENCE = _word(
    r"c\.? ?[li]\.?|(?:conf(?:idence|\.)?|coverage|credible)(?: (?:level|interval|limit)s?)?"
)
_SIGMAS = _word(r"σ|sigmas?|sig|s\.?d\.?|s\.?e\.?|std|standard (?:deviation|error)s?|(?-i:u)")
_SHORT_SIGMAS = (  # but not the states of an atom: 1s-2s, 2s orbital
    r"(?<![\w.])(?<!\d[spd][-–→/])±?([123](?:[.,]\d+)?)(?-i:s)"
    r"(?!\w|[-–→/]\d| (?:state|orbital|shell|electron|transition))"
)
_TIMES = r"(?:times|in units of) (\d*\.?\d+(?:e[-+]?\d\d?)?)(?![\d^⁻⁰-⁹¹²³])"
_BARE_K = r"(?:coverage factor(?: of)?|(?<=[ (\[])(?-i:k)) ?([123](?:[.,]\d+)?)(?!\d)"
_AFTER_ERROR = "(?:(?<=^u)|(?<=^u )|(?<=err)|(?<=unc)|(?<=err )|(?<=unc ))"
SCALES = [
    Term(_word(_TIMES), "times 0.001", "times"),
    Term(_word(r"(?:k(?: ?p)?|coverage(?: factor)?(?: k)?) ?[=:≈,] ?" + _N), "k = 2", "coverage"),
    Term(_word(_BARE_K), "U k2", "coverage"),
    Term(rf"(?<![\w.])(?:at )?{_N} ?{_PERCENT}[ -]?{_CONFIDENCE}", "at 95% C.L.", "level"),
    Term(rf"(?<![\w.])(?:at )?(0\.\d+|68|90|95|99) ?{_CONFIDENCE}", "0.95 CL", "level"),
    Term(rf"{_CONFIDENCE} ?[=:(]? ?(0\.\d+|{_USUAL})(?!\d) ?%?", "CI95", "level"),
    Term(rf"(?<![\w.])(?:at |p ?= ?)?({_USUAL}) ?{_PERCENT}", "error (95%)", "level"),
    Term(rf"{_AFTER_ERROR}({_USUAL})(?!\d) ?%?", "U95", "level"),
    Term(rf"(?<![\w.])±?(\d(?:[.,]\d+)?|one|two|three) ?[-x×*]? ?{_SIGMAS}", "2σ", "coverage"),
    Term(_SHORT_SIGMAS, "error (2s)", "coverage"),
    Term(r"(?<![\w.])\d+(?:[.,]\d+)? ?%", "lumi (2%)"),  # it describes the source, not its numbers
    Term(_word("per ?mill?e?|per thousand|promille") + "|‰|%o", "per mille", 1e-3),
    Term(_word(r"per[ -]?cent(?:age)?s?|pct|perc\.?|prozent|pour ?cent") + "|[%٪﹪]", "%", 1e-2),
    Term(_word("ppm|parts? per million"), "ppm", 1e-6),
    Term(_word("ppb|parts? per billion"), "ppb", 1e-9),
    Term(r"(?<=[(\[])(?:as a )?frac(?:\.|tion(?:al)?)?(?=[)\]])", "stat (fraction)", 1.0),
    Term(_word("fractional|frac"), "fractional error", 1.0),
    Term(_word(r"rel(?:\.|ative)?|(?-i:rsd|RSD)"), "Rel. error", "relative"),
    Term(r"/ ?(?:value|x|y)\b|[Δδ] ?(?P<of>\w+) ?/ ?(?P=of)\b", "Δσ/σ", "relative"),
    Term(_word(r"abs(?:\.|olute)?"), "stat (abs)", "absolute"),
    Term(_word("expanded"), "Expanded uncertainty", "expanded"),
    Term(_word("ppt|fwhm|hwhm|full[ -]width|basis points?|parts? in"), "FWHM", "unclear"),
    Term(FACTOR.pattern, "stat (×10^-3)", "power_of_ten"),
    Term(_word("variances?|squared"), "stat (variance)", "squared"),
    Term(r"(?<=[(\[])(?:var\.?|σ ?\^?[2²]|sigma ?\^?[2²])(?=[)\]])", "stat (σ²)", "squared"),
]

# What tells one kind of row from another.
VARIANCE = Term(_word("var|vi|v") + r"(?! eff)|\^ ?2|\*\* ?2|²|(?<=sigma)2|(?<=σ)2", "stat^2")
NAMED_VARIANCE = Term(r"\b(cosmic|sample) variance", "Cosmic variance")  # a source, not a square
SIMULATED = Term(r"\b(mc|sim|simulation)\b", "Stat (MC)")  # a source like any other
NAME_PART = Term(  # in brackets, it is part of a source's name and needs no note
    "flavou?r|light|heavy|mc|sim|simulation|data|theory|theo|th|exp|experimental|model|"
    "model+ing|method|signal|background|bkg|detector|pile-?up|scale|resolution|lumi|luminosity|"
    "(un)?correlated|jes|jer|pdf|other",
    "flavour",
)
PLAIN_COUNT = Term(  # unlike "Refractive index", it cannot name a source
    rf"(\W*(n|of|total|signal|selected|observed|data|run|row|publication|pub|{_COUNTS})_?)+\W*|"
    r"(number|no|unnamed)[\W_].*",
    "Signal events",
)
STANDARD = Term(r"(?-i:^u)( ?[cixy])?$|st(an)?d|^(s[de]|se[im]|esd|σ|sigma)\b|dev", "u c")
SPREAD = Term(r"^s\.?d\b|^std$|dev", "Std. dev.")  # beside a sample's size, it is in doubt
SAMPLE_SIZE = Term("^(n(?![or])|sample|rep|count)", "N obs")
PERCENTILE = Term(r"(0\.5|2\.5|16|84|97\.5|99\.5) ?%", "97.5%")  # a limit of an interval
LOWER = Term(r"low|min|\blb\b|lcl", "CI lower")  # which of an interval's two limits
TOTAL = Term(r"(total|\btot|\bsum|quadrature|combined)\b", "Detector subtotal")
PART = Term(r"^\W*of which", "of which flavour")

IN_WORDS = Term(  # a scale that only a remark would spell out
    r"(multiplied|scaled|divided) (up |down )?by (a factor (of )?)?10+\b(?!\.\d| ?%)|"
    r"(hundred|thousand)ths",
    "scaled by a factor of 10",
)
LAST_DIGIT = Term(r"(last|final) (\w+ )?(digit|decimal)", "on the last digit")  # fine for 5985(7)

# The measurements' names.
NAMES = Term(
    r"name|label|#? ?(lab(oratory)?|measurement|source|exp(eriment|\.)?|study|authors?|institute|"
    r"nmi|participant|channel|collaboration|analysis|paper)( name)?",
    "Experiment",
)
RESULT = Term(
    r"(weighted |unweighted |arithmetic )?(combined|combination|comb\.?|average|mean|total|result)",
    "Weighted mean",
)
PERHAPS_RESULT = Term(
    r"(?<![^\W_])(combined|combination|comb|average|averaged|avg|ave|mean|median|total|kcrv|crv|"
    r"consensus|pooled|overall|summary|all|blue|fit|pdg|hflav|codata|world|wa|wm|recommended|"
    r"adopted|model|std|stdev|deviation|chi2|χ²|mittelwert|moyenne|"
    r"(reference|ref\.?|assigned|certified|final) (value|result))(?![^\W_])",
    "PDG 2024",
)
CHANNEL_OR_METHOD = Term(  # it has a word of PERHAPS_RESULT, but names one measurement
    r"\ball\W*(jets?|had\w*|lep\w*|neutrals?|charged|sky|optical)\b|model\W*(in)?dep\w*|"
    r"(template|kinematic|likelihood|dalitz|amplitude|angular|vertex)\W*fit|"
    r"total\W*(absorption|cross\W*section|width)|mean\W*life\w*",
    "CMS all-jets",
)

# Words in a number's place.
FILLER = Term(r"0(\.0*)?|n/?a|none|nan", "n/a")  # beside the values, where no option applies
MISSING = Term(r"[=#?].*|nan|inf|n/?a|tb[ad]|todo|null|negl.*", "TBD")
NEGLIGIBLE = Term(r"negl?(\.|igible)?", "negl.")
INFINITE = Term(r"\+?(∞|inf(inity|inite)?)", "Inf")
