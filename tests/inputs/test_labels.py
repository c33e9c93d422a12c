"""Whatever has labels is matched by them, and a list that could follow two orders is refused."""

import itertools

import numpy as np
import pandas as pd
import pytest

import gvmlib as gvm

LABELS, OTHER = list("ABC"), list("CAB")
LISTS = {
    "values": pd.Series([10.0, 11.0, 13.0], LABELS),
    "stat": pd.Series([0.2, 0.3, 0.4], LABELS),
    "shifts": pd.Series([0.1, 0.5, 1.0], LABELS),
    "rho": pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]], LABELS, LABELS),
    "own": pd.Series([0.3, 0.2, 0.6], LABELS),
    "epsilon": pd.Series([0.1, 0.2, 0.3], LABELS),
}


def build(values, stat, shifts, rho, own, epsilon, labels=LABELS):
    sources = [gvm.Source("s", shifts, rho), gvm.Source("t", own, "none", epsilon, "independent")]
    return gvm.Combination(values, stat, sources, labels)


def in_order(given, order):
    return given.loc[order, order] if given.ndim == 2 else given.loc[order]


BARE = {name: given.to_numpy() for name, given in LISTS.items()}
WANTED = build(**BARE)


def test_any_mixture_of_labelled_and_bare_lists_is_right_or_refused():
    forms = {name: [BARE[name], given, in_order(given, OTHER)] for name, given in LISTS.items()}
    for picks in itertools.product(range(3), repeat=len(forms)):
        picked = dict(zip(forms, picks, strict=True))
        given = {name: forms[name][pick] for name, pick in picked.items()}
        pairs = [{picked["shifts"], picked["rho"]}, {picked["own"], picked["epsilon"]}]
        if {0, 2} in pairs or (picked["values"] == 2 and 0 in picks):
            with pytest.raises(gvm.InputError, match=r"no labels on.*pandas\.Series"):
                build(**given)
        else:
            assert build(**given) == WANTED, picked


def test_a_bare_list_that_means_the_same_in_both_orders_is_taken():
    inputs = build(**BARE | {"shifts": [0.5] * 3, "rho": in_order(LISTS["rho"], OTHER)})
    assert inputs == build(**BARE | {"shifts": [0.5] * 3})


def test_two_orders_are_refused_without_labels_too():
    turned = in_order(LISTS["shifts"], OTHER)
    with pytest.raises(gvm.InputError, match="no labels on values"):
        gvm.Combination(BARE["values"], LISTS["stat"], gvm.Source("s", turned, "full"))
    with pytest.raises(gvm.InputError, match="no labels on minus"):
        gvm.Combination(LISTS["values"], plus=turned, minus=BARE["stat"])
    with pytest.raises(gvm.InputError, match="no labels on the correlation"):
        gvm.Combination(LISTS["values"], LISTS["stat"], gvm.Source("s", turned, BARE["rho"]))


@pytest.mark.parametrize(
    "strip", [lambda m: m.reset_index(drop=True), lambda m: m.T.set_axis(range(3), axis=1)]
)
def test_a_matrix_with_names_on_one_axis_goes_by_them(strip):
    rho = strip(in_order(LISTS["rho"], OTHER))
    assert build(**LISTS | {"rho": rho}) == WANTED
    assert np.array_equal(gvm.Combination(BARE["values"], rho, labels=LABELS).stat, BARE["rho"])
    assert np.array_equal(gvm.Combination(LISTS["values"], rho).stat, BARE["rho"])
    with pytest.raises(gvm.InputError, match="no labels on the shifts"):
        build(**BARE | {"rho": rho})


def test_columns_of_a_frame_with_the_default_index_beside_a_named_matrix():
    """As two files that ``read_csv`` has read."""
    columns = {name: given.reset_index(drop=True) for name, given in LISTS.items()}
    rho = in_order(LISTS["rho"], OTHER).reset_index(drop=True)
    assert build(**columns | {"rho": rho}, labels=pd.Series(LABELS)) == WANTED
    nameless = columns["rho"].set_axis(["c1", "c2", "c3"], axis=1)
    assert build(**columns | {"rho": nameless}) == WANTED
    with pytest.raises(gvm.InputError, match="another order than an earlier matrix"):
        gvm.Combination(columns["values"], columns["rho"], gvm.Source("s", columns["own"], rho))


@pytest.mark.parametrize("names", ["CAX", "cab"])
def test_names_that_nearly_match_are_not_paired_by_position(names):
    for name in ("values", "stat"):
        with pytest.raises(gvm.InputError, match="cannot be matched"):
            build(**BARE | {name: LISTS[name].set_axis(list(names))})
    rho = pd.DataFrame(BARE["rho"], columns=list(names))
    with pytest.raises(gvm.InputError, match="cannot be matched"):
        build(**BARE | {"rho": rho})


def test_labels_may_rename_the_values():
    renamed = gvm.Combination(LISTS["values"], LISTS["stat"][::-1], labels=["A", "B", "C (2024)"])
    assert renamed.stat.tolist() == [0.2, 0.3, 0.4]


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
@pytest.mark.parametrize("kind", ["label", "observable"])
def test_a_missing_name_is_no_name(kind, missing):
    names = pd.Series(["x", missing, "y"], dtype=object)
    with pytest.raises(gvm.InputError, match=f"measurement 2 has no {kind}"):
        gvm.Combination([1, 2, 3], [1, 1, 1], **{f"{kind}s": names})
    assert gvm.Combination([1], [1], labels=["nan"]).labels == ("nan",)


def test_notes_on_dropped_measurements_go_with_them():
    rho = [[1, 0.5, 0.1], [0.3, 1, 0], [0.3, 0, 1]]
    with pytest.warns(UserWarning, match="asymmetric"):
        inputs = build(**BARE | {"rho": rho})
    inputs = inputs.with_measurement("D", 11, 0.3, shifts={"t": 0.2})
    assert len(inputs.select(["A", "B", "C", "D"]).notes) == 2
    (note,) = inputs.select(["C", "A"]).notes
    assert "'A' and 'C'" in note and "'B'" not in note
    assert inputs.select(["B", "C"]).notes == ()
