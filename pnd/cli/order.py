"""`pnd order`: the flags as arguments of `order_file`, and its summary as text."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pnd
from pnd.cli.errors import sigterm_interrupts
from pnd.cli.files import check_inputs_survive, default_output
from pnd.cli.session import ORDER_FLAGS, Session
from pnd.cli.summary import summary_text


def run(arguments: Namespace, world: Any) -> None:
    session, outputs = Session(arguments, world), _outputs(arguments)
    with session.working():
        lists = session.checked_on_master(lambda: _check_files(session, outputs))
        keywords = session.keywords(f"{ORDER_FLAGS} format variable base one_based trace") | (lists or {})
        with sigterm_interrupts():
            summary = pnd.order_file(arguments.file, outputs, comm=world, progress=session.begin, **keywords)
    session.show(json.dumps(asdict(summary)) if arguments.json else summary_text(summary))


def _outputs(arguments: Namespace) -> list[Path]:
    extensions = [
        ".perm",
        ".cperm" if arguments.method == "unsymmetric-sloan" else ".tree",
        *[".rperm"] * arguments.match,
    ]
    return list(dict.fromkeys(arguments.output or [default_output(arguments.file, own) for own in extensions]))


def _check_files(session: Session, outputs: list[Path]) -> dict[str, Any]:
    arguments, kinds = session.arguments, {output.suffix.lower() for output in outputs}
    if arguments.base is not None and ".ord" not in kinds:
        session.notes.append("--base applies to .ord alone; --one-based numbers .perm and .iperm from 1")
    if arguments.one_based and not kinds & {".perm", ".iperm", ".cperm", ".rperm", ".npy"}:
        session.notes.append("--one-based applies to .perm, .iperm, .cperm, .rperm and .npy alone")
    check_inputs_survive(arguments, [*outputs, arguments.trace] if arguments.trace else outputs)
    return session.read_lists()
