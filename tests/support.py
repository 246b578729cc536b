"""Runs the built program for the tests in cli/ and verification/."""
import csv
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
FACET = os.environ.get("FACET", str(ROOT / "build" / "bin" / "facet"))


def facet(*arguments, timeout=600, **options):
    """Runs `facet ARGUMENTS` and returns the completed process, with its output as text."""
    return subprocess.run([FACET, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)


def to_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{to_toml(key)} = {to_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def write_case(folder, case):
    """Writes FOLDER/case.toml from text, bytes or nested dicts, and returns its path. A path is returned as it is."""
    if isinstance(case, Path):
        return case
    if isinstance(case, dict):
        case = "".join(f"{key} = {to_toml(value)}\n" for key, value in case.items())
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "case.toml"
    path.write_bytes(case.encode() if isinstance(case, str) else case)
    return path


def overrides(settings):
    return [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={to_toml(value)}")]


@dataclass
class Run:
    """A finished run. `run["probes.a.U.0"]` is an entry of its summary."""
    status: int
    stdout: str
    stderr: str
    out: Path

    @property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    def __getitem__(self, path):
        value = self.summary
        for key in path.split("."):
            value = value[int(key)] if isinstance(value, list) else value[key]
        return value

    def csv(self, name):
        """The columns of a result file such as "history.csv" by name, with numbers as floats."""
        with open(self.out / name, newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return {title: [row[i] if title == "patch" else float(row[i] or "nan") for row in rows]
                for i, title in enumerate(header)}


def run(folder, case, settings=None, ranks=1, flags=(), status=0, timeout=600):
    """Runs a case with results in FOLDER/results, and checks the exit status unless `status` is None.

    `case` is as for `write_case`; `settings` maps dotted keys to values, as --set does.
    """
    out = folder / "results"
    done = facet("run", write_case(folder, case), "--out", out, "-j", ranks, *overrides(settings), *flags,
                 timeout=timeout)
    assert status in (None, done.returncode), f"exit status {done.returncode}\n{done.stdout[-2000:]}{done.stderr}"
    return Run(done.returncode, done.stdout, done.stderr, out)


def refusal(folder, case, settings=None, ranks=1):
    """The message with which a case is refused. Checks the status, and that nothing was written."""
    result = run(folder, case, settings, ranks, status=2)
    assert not result.out.exists()
    return result.stderr


def read_vtk(path):
    """The cell arrays of a .vtu or .pvtu file by name, in the order of `cell_id` if it has one."""
    # These take a while to load, and most tests do without them.
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput().GetCellData()
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy() for i in range(data.GetNumberOfArrays())}
    order = arrays["cell_id"].argsort() if "cell_id" in arrays else slice(None)
    return {name: values[order] for name, values in arrays.items()}
