"""What the notebooks ask their readers to do: exercises, and "Things to try".

An exercise is one Markdown cell, with the tag "exercise". Its answer is folded, and holds a block
of Python and the text that this prints. A thing to try is an exercise with no answer. Either may
set parameters, as `name = value`.
"""

import re
import shlex
from typing import NamedTuple

import nbformat
import pytest

from gvmlib._kit.runner import notebooks
from gvmlib._kit.targets import read_settings

TUTORIAL = ["00", "01", "02", "03", "04", "05", "11"]
LAYOUT = re.compile(
    r"""
    \*\*Exercise\ \d\ \((?P<kind>derive|code|explore)\)\.\*\*\ (?P<question>.+?)\n\n
    <details>\n<summary>Answer</summary>\n\n  # Markdown in HTML needs these blank lines
    (?P<before>.*?)
    ```python\n(?P<code>.+?)```\n\n
    ```text\n(?P<printed>.+?)```\n\n
    (?P<after>.*?)
    </details>
    """,
    re.VERBOSE | re.DOTALL,
)
SETTING = re.compile(r"`(\w+ ?=[^`]*)`")
NUMBER = re.compile(r"(?<![\d.])(?<!Section )(?:\d+\.\d+%?|\d+%)")  # with a point, or per cent


class Exercise(NamedTuple):
    question: str
    kind: str = "explore"
    prose: str = ""
    code: str = ""
    printed: str = ""


def exercises_of(number):
    found = []
    for cell in nbformat.read(notebooks()[number], 4).cells:
        if "<details>" in cell.source or cell.source.startswith("**Exercise"):
            parts = LAYOUT.fullmatch(cell.source)
            assert parts, f"notebook {number} has an exercise in another layout: {cell.source[:60]}"
            assert cell.metadata.tags == ["published", "exercise"]  # so that a rerun drops it
            prose = parts["before"] + parts["after"]
            found.append(
                Exercise(parts["question"], parts["kind"], prose, parts["code"], parts["printed"])
            )
        suggestions = cell.source.partition("## Things to try")[2]
        for bullet in re.findall(r"^- .*", suggestions, re.M):
            assert SETTING.search(bullet), f"notebook {number} has nothing to paste in {bullet!r}"
            found.append(Exercise(bullet))
    return found


def runs():
    """Yield each run that exercises need, with those exercises. Every notebook has at least one."""
    for number in notebooks():
        by_settings = {}
        for exercise in exercises_of(number):
            settings = " ".join(SETTING.findall(exercise.question))
            by_settings.setdefault(settings, []).append(exercise)
        for settings, exercises in (by_settings or {"": []}).items():
            yield pytest.param(number, settings, exercises, id=f"{number} {settings}".strip())


@pytest.mark.parametrize(("number", "settings", "exercises"), list(runs()))
def test_an_exercise_runs_and_prints_its_answer(
    number, settings, exercises, rerun, shown, tmp_path, capsys
):
    (word,) = shlex.split(f'PARAMS="{settings}"')
    variables = rerun(number, word.removeprefix("PARAMS="))
    assert bool(list(tmp_path.rglob("*.csv"))) == (number != "11")  # which `make figures` skips
    assert all(f"{name} = " in shown[0] for name in read_settings(settings))
    assert not any("They differ" in text for text in shown)
    if number != "08":
        assert not re.search(r" --\w", " ".join(shown))

    for exercise in exercises:
        capsys.readouterr()
        exec(exercise.code, dict(variables))
        assert capsys.readouterr().out == exercise.printed


@pytest.mark.parametrize("number", TUTORIAL)
def test_a_tutorial_has_exercises_whose_answers_quote_only_what_they_print(number):
    exercises = exercises_of(number)
    assert len(exercises) in (2, 3)
    assert any(exercise.kind in ("derive", "code") for exercise in exercises)
    for exercise in exercises:
        assert 1 <= len(exercise.code.splitlines()) <= 15
        known = NUMBER.findall(f"{exercise.question} {exercise.printed}")
        assert set(NUMBER.findall(exercise.prose)) <= set(known)
