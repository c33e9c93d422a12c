"""Files that we recognise and do not read, with a word on what to do."""

import re

from .._base.errors import InputError

_HEPDATA = re.compile(
    r"^((in)?dependent_variables|data_file) *:|"  # YAML
    r'^"?#: (table_doi|data_file|keyword|name)\b|'  # CSV
    r'"((in)?dependent_variables|qualifier_order|x_count)" *:',  # JSON
    re.M,
)
_BLUEFIN = re.compile(r"^ *(NMEA +\d|MEAVAL +[-+\d])", re.M)


def refuse_foreign(text: str) -> None:
    start = text[:100_000]
    if _HEPDATA.search(start) or (start.lstrip().startswith("{") and '"x_count"' in text):
        raise InputError(
            "this is a HEPData table. Its rows are different quantities, and it gives no "
            "correlations, so it cannot be averaged as it is. Copy the measurements of one "
            "quantity into a table with name, value, stat and the sources"
        )
    if _BLUEFIN.search(start):
        raise InputError(
            "this is a BlueFin file, which gvmlib does not read. Put MEANAME, MEAVAL, OBSNAME and "
            "the errors in a table, as name, value, observable and the sources, and give each "
            "source's correlations as a number or a matrix file"
        )
