r"""What TeX does before it sets a table: comments, \iffalse, and the file's own macros.

Every line keeps its number. Any other conditional is left standing, to be refused.
"""

import re

from ..._base.errors import InputError
from ..numerals import starts_as_number
from ..reading import Reading
from ..tables.headings import parse
from ..tables.units import dimension
from .markup import MACRO, Defined, Macro, applied, arguments, without_latex

_COMMENT = re.compile(r"(?<!\\)((?:\\\\)?)%.*")  # after \\, but not after \
_NEVER_SET = re.compile(  # environments that hide, and all that follows the end
    r"\\begin\{(comment|verbatim|lstlisting)\}.*?(\\end\{\1\}|\Z)|\\(end\{document\}|endinput).*",
    re.S,
)
_NEW = re.compile("(re)?newcommand|providecommand|DeclareRobustCommand|DeclareSIUnit|newcolumntype")
_DEF = re.compile(r"\\(?:[ge]?def|let)\s*(\\[a-zA-Z]+)\s*(?:=|((?:#\d)*))(?=\s*[{\\])")  # \def\a#1{
_CONDITIONAL = re.compile("if(?!(f|thenelse|toggle|bool)$).*")  # those have no \fi
_TRUTH = {"iftrue": True, "iffalse": False, "ifmmode": True}


def expanded(text: str, reading: Reading) -> tuple[str, Defined]:
    """Return the text that TeX would set, and its definitions."""
    text = _NEVER_SET.sub(lambda unset: _line_ends(unset[0]), _COMMENT.sub(r"\1", text))
    defined: Defined = {}
    truths: list[bool | None] = []  # of the open conditionals; None if it is not known
    done, at = [], 0
    while match := MACRO.search(text, at):
        shown = False not in truths
        before, kept, at = text[at : match.start()], match[0], match.end()
        if shown and (macro := defined.get(match[0])):
            reading.count(100 + len(text) // 1000)
            kept, text, at = "", applied(macro, text, at), 0
        elif _CONDITIONAL.fullmatch(match[1]):
            truths.append(_TRUTH.get(match[1]))
            kept = "" if match[1] in _TRUTH else kept
        elif match[1] in ("else", "fi") and truths:
            kept, truth = "", truths.pop()
            truths += [None if truth is None else not truth] if match[1] == "else" else []
        elif shown and (end := _define(match, defined)):
            kept, at = _line_ends(text[at:end]), end
        done.append(before + kept if shown else _line_ends(before))
    if False in truths:
        raise InputError(r"an \iffalse has no \fi")
    return "".join(done) + text[at:], defined


def _define(match: re.Match[str], defined: Defined) -> int:
    """Take in the definition that a macro begins, and return its end; 0 if there is none."""
    text, default = match.string, ""
    if _NEW.fullmatch(match[1]):
        (_, _, name, count), start = arguments(text, match.end(), "*[{[")
        (default, body), end = arguments(text, start, "[{")
        signature = "{" * (int(count) if count in list("123456789") else 0)
        if text[start:end].lstrip().startswith("["):
            signature = "[" + signature[1:]
    elif head := _DEF.match(text, match.start()):
        (body,), end = arguments(text, head.end(), "{")
        name, signature = head[1], "{" * (head[2] or "").count("#")
    else:
        return 0
    body = re.sub(r"(\\[a-zA-Z]+)(?=#|$)", r"\1 ", body.replace("\n", " "))  # so that names end
    macro = Macro(signature, body, default)
    if match[1] == "let":
        macro = defined.get(body.strip()) or macro
    if match[1] != "providecommand" or name not in defined:
        is_name = not macro.signature and _is_name(macro.body, defined)
        defined[name.strip()] = None if is_name and match[1] != "newcolumntype" else macro
    return end


def _is_name(body: str, defined: Defined) -> bool:
    r"""Say whether a macro's body is a mere name, as of \ttbar. That macro is its own label."""
    heading = parse(text := without_latex(body[:200]))
    acts = re.search(r"&|\\\\|\\(if|begin|sout|multi)", body)
    nests = any(defined.get(macro[0]) for macro in MACRO.finditer(body))
    scales = heading.qualifiers.said or any(map(dimension, [text, *heading.others]))
    worded = re.search(r"[^\W\d_]", text) and not starts_as_number(text)
    return bool(worded and not (acts or nests or scales or heading.role))


def _line_ends(text: str) -> str:
    return "\n" * text.count("\n")
