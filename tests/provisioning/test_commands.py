import json
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app

CSP = "csp models/csp-24-items --period-hours 2080 --budget"
POISSON = "float models/float-equipment --method poisson --period-hours 6362.75 --safety-level"


def run(line):
    return CliRunner().invoke(app, shlex.split(line))


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        (f"{CSP} 165,000", "cost", 164_895.6),
        (f"{CSP} 150000 --method greedy --relax", "cost", 146_300.6),
        (f"{POISSON} 90%", "cost", 477_536),
        ("float models/float-fleet --method poisson --safety-level 60%,70% --availability 86%", "safety_level", 0.7),
        ("float models/float-fleet --safety-level 0.7", "cost", 358_433),
        ("fill-rate models/finite-repair --target 0.9", "cost", 33),
        ("fill-rate models/finite-repair --target B1=0.99,B2=90%", "cost", 37),
        ("fill-rate models/finite-repair --target 0.9 --target B1=0.99", "cost", 37),
        ("lcc models/k-system-led --years 30 --inflation 2% --discount 3%", "planned", 1_053_432),
    ],
)
def test_json_and_files(line, key, value, tmp_path):
    assert json.loads(run(f"{line} --json").stdout)[key] == pytest.approx(value)
    for suffix in ("csv", "xlsx"):
        result = run(f"{line} --out {tmp_path}/result.{suffix}")
        assert result.exit_code == 0, result.output
        assert (tmp_path / f"result.{suffix}").stat().st_size > 0


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"{CSP} 150000", 3),
        (f"{CSP} 165000 --systems many", 2),
        (f"{POISSON} 1", 3),
        (f"{POISSON} 90", 2),
        ("fill-rate models/finite-repair --target 0.9,0.8", 2),
        ("fill-rate models/finite-repair --target B1=0.9 --target B1=0.8", 2),
        ("fill-rate models/csp-24-items --target 0.9", 2),
        ("lcc models/csp-24-items --years 30", 2),
    ],
)
def test_exit_status(line, status):
    assert run(line).exit_code == status


@pytest.mark.parametrize(
    ("model", "line"), [("finite-repair", "fill-rate {} --target 0.9"), ("float-fleet", "float {} --method csp")]
)
def test_written_plan_reads_back(model, line, tmp_path):
    sized = json.loads(run(f"{line.format('models/' + model)} --json --out {tmp_path}/plan.csv").stdout)
    assert (
        json.loads(run(f"evaluate models/{model} --stock {tmp_path}/plan.csv --json").stdout)["cost"] == sized["cost"]
    )


def test_check_knows_what_each_model_serves():
    assert sp.check("models/float-equipment").serves == ["float --method poisson", "float --method ratio"]
    assert "lcc" in sp.check("models/k-system-led").serves
    assert "csp" in sp.check("models/csp-24-items").serves


def test_rules_load_neither_pyomo_nor_numba():
    script = """
import sys, optispares as sp
sp.csp(sp.read("models/csp-24-items"), budget=165000, period_hours=2080, method="greedy")
sp.maintenance_float(sp.read("models/float-equipment"), method="poisson", period_hours=1, safety_level=0.9)
sp.lcc(sp.read("models/k-system-led"), years=30)
print(sorted({"pyomo", "numba"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
