"""A program that was written against the release keeps working. See `released/__init__.py`."""

import re

import pytest
from released import outcome, recorded
from released.calls import calls

RECORDED = recorded()
SIGNATURES = [call for call in RECORDED if call.startswith("signature ")]
CALLS = [call for call in RECORDED if call not in SIGNATURES]


def function_of(call):
    return call.partition("(")[0]


@pytest.mark.parametrize("function", sorted(set(map(function_of, CALLS))))
def test_calls_have_their_released_outcome(function):
    expected = {call: RECORDED[call] for call in CALLS if function_of(call) == function}
    assert {call: outcome(call) for call in expected} == expected


@pytest.mark.parametrize("call", SIGNATURES)
def test_a_signature_only_gains_optional_parameters(call):
    released, present = set(RECORDED[call].split()), set(outcome(call).split())
    # A parameter that was required may have gained a default.
    present = {name if (name := one.partition("=")[0]) in released else one for one in present}
    assert released <= present
    assert all("=" in parameter or ":**" in parameter for parameter in present - released)


def test_the_record_holds_every_call_and_names_every_parameter():
    assert sorted(CALLS) == sorted(calls())
    for signature in SIGNATURES:
        name = signature.split()[1]
        used = " ".join(call for call in CALLS if function_of(call) == name)
        unused = [p for p in re.findall(r":(\w+)", RECORDED[signature]) if f"{p}=" not in used]
        assert not unused, name
