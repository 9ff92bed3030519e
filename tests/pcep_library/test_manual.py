"""The manual's examples run, and its diagram is the state table's.

To redraw the diagram: python -m tests.pcep_library.test_manual
"""

import re
from pathlib import Path

from pcep import CloseReason, ErrorCode, State
from pcep.states import TRANSITIONS

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "pcep-library.md"
DIAGRAM = re.compile(r"(?<=```mermaid\n).*?(?=```)", re.DOTALL)


def label(happened, reply):
    text = happened.name.lower().replace("_", " ")
    if isinstance(reply, ErrorCode):
        return f"{text} / PCErr {reply.error_type}.{reply.error_value}"
    if isinstance(reply, CloseReason):
        return f"{text} / Close {reply.value}"
    return f"{text} / {reply.name.title()}" if reply else text


def diagram():
    """Leaves out the ways to close that all four waiting states share, and silent loops."""
    waits = [row for state, row in TRANSITIONS.items() if "WAIT" in state.name]
    lines = ["stateDiagram-v2", "    [*] --> IDLE"]
    for state, row in TRANSITIONS.items():
        edges = {}
        for happened, (after, reply) in row.items():
            closes = after is State.CLOSED
            common = closes and all(wait.get(happened) == (after, reply) for wait in waits)
            refusal = reply is ErrorCode.INVALID_OPEN
            if not common and not refusal and (reply or after is not state):
                edges.setdefault(after, []).append(label(happened, reply))
        for after, labels in edges.items():
            lines.append(f"    {state.name} --> {after.name}: {'<br>'.join(labels)}")
    return "\n".join(lines) + "\n"


def test_the_diagram_is_current():
    assert DIAGRAM.search(MANUAL.read_text())[0] == diagram()


def test_the_examples_run():
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


if __name__ == "__main__":
    MANUAL.write_text(DIAGRAM.sub(diagram(), MANUAL.read_text(), count=1))
