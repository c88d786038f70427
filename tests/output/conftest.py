import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app

MODEL = Path(__file__).parents[2] / "models" / "three-echelon"
ODD_NAMES = {
    "Transmitter": "=1+1",
    "Modem": "<b>x</b>",
    "PowerSupply": "</script><img src=x onerror=alert(1)>",
    "Fan": "007",
    "Radar": "[red]레이더:smile:",
    "Depot": "종합정비창",
    "Hub": "<r>hub</r>",
    "North": "@north $x$",
    "South": "Total",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a new folder that holds a model, `m`, and its plan, `plan.csv`."""
    shutil.copytree(MODEL, tmp_path / "m")
    shutil.move(tmp_path / "m" / "plan.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def model():
    return sp.read(MODEL)


@pytest.fixture(scope="session")
def plan():
    return sp.read_plan(MODEL / "plan.csv")


@pytest.fixture(scope="session")
def odd_names():
    return ODD_NAMES


@pytest.fixture(scope="session")
def odd_result(plan):
    """The same model and plan, under names that look like formulas, markup and numbers."""
    names = ("items", "sites", "fleet", "structure", "repair")
    tables = {name: pd.read_csv(MODEL / f"{name}.csv").replace(ODD_NAMES) for name in names}
    return sp.evaluate(sp.Model.from_tables(**tables), plan.replace(ODD_NAMES))
