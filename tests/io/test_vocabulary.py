"""Each entry of the vocabulary finds its example, and no spelling can be lost unnoticed."""

import pytest

from gvmlib._io.tables import vocabulary
from gvmlib._io.tables.headings import option, parse, spaced

SINGLE = {name: t for name, t in vars(vocabulary).items() if isinstance(t, vocabulary.Term)}
# Every spelling, written out so that it does not follow the vocabulary.
ROLES = {
    "value": "value|values|central|central value|measured value|result|x|y|xi|y_i|val|estimate|"
    "best estimate|point estimates|est|mean|effect|effect size|results|measured|measured values|"
    "measurement|measurements|central values|reported result|measurement result|mean value",
    "error": "error|errors|err|uncertainty|uncertainties|unc|uncert|u|uc|u_i|ux|σ|σx|sigma|δ|δy|"
    "delta|sd|se|sei|sem|std|stdev|stddev|stderr|stdunc|standard|esd|dev|deviation|dx|ey|xerr|errs|"
    "error bar|pm|halfwidth",
    "stat": "stat|stats|statistical|statistics|total stat|total statistical|uA|dstat|staterr|"
    "staterror|statunc|errstat|estat|ustat|sigmastat",
    "syst": "syst|sys|systematic|systematics|dsys|syserr|systerror|systunc|errsys|"
    "esyst|usys|sigmasys",
    "total": "total|tot|σ_tot|combined|overall|stat+syst|total (stat+syst)|grand total|rss|toterr|"
    "totalunc|stat and syst|statistical plus systematic",
    "total syst": "total syst|tot sys|sum syst|all systematics|syst total|sys tot",
    "sum": "sum|sum in quadrature|quadratic sum|quadrature sum|quadrature",
    "observable": "observable|observables",
    "unit": "unit|units",
    "dof": "dof|ndof|eff dof|effective degrees of freedom|d.o.f.|ndf|deg. of freedom|dofs|dof eff|"
    "df|d.f.|nu|ν|veff|nu_eff|ν_i",
    "epsilon": "epsilon|eps|ε|ϵ|error on error",
    "coverage": "k|k_i|k factor|coverage|coverage factor|coverage factor k",
    "count": "year|years|date|count|counts|events|entries|index|sample size|signal events|"
    "number of runs|no. of runs|Unnamed: 0|n|ni|nobs|nevt|nevents|nmeas|nsamples|npoints|nruns|"
    "nrep|nsig|no|nr|id|idx|i|run|yr|number|num|rank|weight|weights|w|pull|chi2|χ²|chi2/ndf|p|"
    "p-value|replicates|evts|ncand|candidates|statistic|√s|#",
    "limit": "lower|upper|low|high|min|max|ci lower|conf.high|lower limit|upper bound|min ci|ci.lb|"
    "ci.ub|lcl|ucl|2.5%",
    "level": "CL|c.l.|confidence|confidence level",
    "correlation": "correlation|correlations|corr|rho|ρ",
    "comment": "comment|comments|note|notes|remark|reference|references|ref|description|doi|arxiv|"
    "citation",
}
OPTIONS = {
    "correlation": ROLES["correlation"],
    "epsilon": "epsilon|eps|ε|ϵ|error on error|error on the error|err on err|"
    "uncertainty on uncertainty|uncertainty on the uncertainty",
    "variance": "variance|variance model",
    "relative": "relative",
    "title": "title",
    "comment": "comment|comments|note|notes|remarks|reference|description",
    "unit": ROLES["unit"],
}
SIDES = {
    "+": "+|+ve|↑|up|plus|upward|upwards",
    "-": "-|-ve|↓|down|dn|dw|minus|downward",
    "high": "high|hi|upper|pos|positive",
    "low": "low|lo|lower|neg|negative",
}
WORDS = {
    "NAMES": "name|label|lab|laboratory|measurement|source|exp|exp.|experiment|study|author|"
    "authors|institute|NMI|participant|channel|collaboration|analysis|paper|lab name|# lab",
    "RESULT": "combined|combination|comb.|average|mean|total|result|weighted mean|"
    "unweighted mean|arithmetic mean",
    "PERHAPS_RESULT": "combined|combination|comb|average|averaged|avg|ave|mean|median|total|KCRV|"
    "CRV|consensus|pooled|overall|summary|all|BLUE|fit|PDG|HFLAV|CODATA|world|WA|WM|recommended|"
    "adopted|model|std|stdev|deviation|chi2|χ²|Mittelwert|moyenne|reference value|ref. value|"
    "assigned value|certified value|final result",
    "NAME_PART": "flavor|flavour|light|heavy|MC|sim|simulation|data|theory|theo|th|exp|"
    "experimental|model|modelling|method|signal|background|bkg|detector|pileup|pile-up|scale|"
    "resolution|lumi|luminosity|correlated|uncorrelated|JES|JER|PDF|other",
    "FILLER": "0|0.0|NA|n/a|none|NaN",
    "MISSING": "=B2|#REF!|?|NaN|inf|NA|TBA|TBD|todo|null|negl.",
}
SHARES = {
    1e-2: "%|٪|﹪|per cent|percent|percentage|pct|perc.|Prozent|pour cent",
    1e-3: "‰|per mil|permille|per thousand|Promille",
    1e-6: "ppm|parts per million",
    1e-9: "ppb|parts per billion",
    1.0: "fraction|as a fraction|frac.|fractional",
}


@pytest.mark.parametrize("name", WORDS)
def test_every_word_is_kept(name):
    assert [word for word in WORDS[name].split("|") if not SINGLE[name].names(word)] == []


def test_each_example_has_its_meaning():
    for term in vocabulary.KEYWORDS + vocabulary.SYMBOLS:
        assert parse(term.example).role == term.meaning, term.example
    for term in vocabulary.OPTIONS:
        assert option(term.example) == term.meaning, term.example
    for term in vocabulary.SIDES:
        assert parse(term.example).side == term.meaning, term.example
    for term in vocabulary.ABBREVIATIONS:
        assert term.occurs(term.example) and parse(term.example).role != "value", term.example
    for term in vocabulary.SCALES:
        found = parse(term.example).qualifiers
        assert term.occurs(spaced(term.example)), term.example
        if isinstance(term.meaning, float):
            assert found.share == term.meaning, term.example
        else:
            assert getattr(found, term.meaning) if term.meaning else not found.said, term.example


@pytest.mark.parametrize("name", SINGLE)
def test_a_term_finds_its_example_and_no_plain_name(name):
    assert SINGLE[name].occurs(SINGLE[name].example) and not SINGLE[name].names("Jet energy")


@pytest.mark.parametrize(
    ("spellings", "meaning_of"),
    [
        (ROLES, lambda text: parse(text).role),
        (OPTIONS, option),
        (SIDES, lambda text: parse(f"JES {text}").side),
        (SHARES, lambda text: parse(f"stat ({text})").qualifiers.share),
    ],
    ids=["roles", "options", "sides", "shares"],
)
def test_every_spelling_keeps_its_meaning(spellings, meaning_of):
    wanted = {text: meaning for meaning, texts in spellings.items() for text in texts.split("|")}
    assert {text: meaning_of(text) for text in wanted} == wanted
