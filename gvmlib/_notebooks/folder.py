"""The folder that a notebook writes to, which holds the files of its last run alone."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from .._base.records import read_record, remove_outdated
from .._base.writing import write_all


class OutputFolder:
    """One notebook's files in a folder, which other notebooks and the user may write to as well.

    A hidden file records their checksums, and the ``origin`` of the run that wrote them: a checksum
    of its parameters and data. It outlives the kernel, as the files do.
    """

    def __init__(self, path: Path, number: str) -> None:
        self.path = path
        self._record = f".gvmlib-{number}.json"

    def written(self) -> dict[str, str]:
        """Return the checksum of each file as the notebook wrote it, by its name."""
        files = read_record(self.path / self._record).get("files")
        return files if isinstance(files, dict) else {}

    def record(self, files: Mapping[str, str], origin: str, inputs: Iterable[Path] = ()) -> None:
        """Record the checksums of new files, and remove the files of any other ``origin``.

        A file stays if it has been changed since, or is one of this run's ``inputs``.
        """
        earlier = self.written()
        if read_record(self.path / self._record).get("origin") == origin:
            files = earlier | dict(files)
        read = {path.resolve() for path in inputs}
        in_use = [name for name in earlier if (self.path / name).resolve() in read]
        remove_outdated(self.path, earlier, keep=[*files, *in_use])
        record = json.dumps({"origin": origin, "files": dict(files)}, indent=1)
        write_all(self.path, {self._record: record.encode()})
