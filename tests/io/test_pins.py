"""A pin whose table is no longer read holds nothing. ``conftest.py`` runs this test last."""


def test_every_pin_is_met(unmet_pins):
    assert not unmet_pins, "restore the tests that read these tables, or else remove their pins"
