"""One PCEP message: it decodes or earns a DecodeError, and what decodes can be sent again."""

import json

import pcep
from fuzz.messages import standard_messages
from fuzz.mutations import mutate_message, sized

mutate = mutate_message


def seeds():
    return list(map(pcep.encode, standard_messages()))


def check(data):
    if (message := decoded(sized(data))) is None:
        return
    form = json.dumps(pcep.to_json(message), allow_nan=False)
    written = pcep.encode(message)
    assert len(written) <= len(sized(data))
    # By the JSON form, in which NaN equals itself.
    assert json.dumps(pcep.to_json(pcep.decode(written))) == form


def decoded(data):
    """As much of it as is valid."""
    try:
        return pcep.decode(data)
    except pcep.DecodeError as error:
        problem = error
    assert str(problem).isprintable()
    assert len(problem.faults) <= len(data)
    return problem.valid_part
