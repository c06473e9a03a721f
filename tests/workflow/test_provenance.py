import json

from basketlib.workflow.reproduce import write_provenance
from basketlib.workflow.swap import sha256
from tests.support import ROOT, package_files


def test_every_file_of_the_library_is_hashed(tmp_path):
    write_provenance(tmp_path, {})
    recorded = json.loads((tmp_path / "provenance.json").read_text())["sha256"]
    library = {name: digest for name, digest in recorded.items() if name.startswith("basketlib/")}
    assert library == {name: sha256(ROOT / name) for name in package_files()}
