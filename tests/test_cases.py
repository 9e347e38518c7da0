"""Reference values from the papers and from methods unlike ours, and input that must be refused."""

import json
from pathlib import Path

import pytest

import xlpathopt

CASES = [
    pytest.param(json.loads(line), id=f"{file.stem}-{number}")
    for file in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
]


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    function = getattr(xlpathopt, case["function"])
    if "value" in case:
        price = function(**case["args"])
        assert type(price) is float
        assert price == pytest.approx(case["value"], abs=case["tol"], rel=0)
    else:
        with pytest.raises(xlpathopt.InputError, match=case["refused_naming"]):
            function(**case["args"])
