"""These tests take whichever `dftapar` Python finds: the one in the build folder, or an installed one."""
import pathlib

import pytest

import dftapar

ROOT = pathlib.Path(__file__).resolve().parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def lists():
    return dftapar.read(ROOT / "examples" / "lists.tmb")


@pytest.fixture
def even():
    return dftapar.read(ROOT / "examples" / "even.vtf")


@pytest.fixture
def nth():
    """Makes an automaton with 2^n subsets."""
    return lambda n: dftapar.Automaton(
        [("e", (), "q0"), ("a", ("q0",), "q0"), ("b", ("q0",), "q0"), ("a", ("q0",), "q1"),
         *((letter, (f"q{i}",), f"q{i + 1}") for i in range(1, n) for letter in "ab")], [f"q{n}"])
