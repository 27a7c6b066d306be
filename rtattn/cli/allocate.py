"""rtattn allocate"""

import secrets
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtattn.core.errors import InputError


def allocate(
    participants: Annotated[list[str], Argument(metavar="NAME...", help="Subjects, in their order of entry.")],
    output: Annotated[Path, Option("--output", "-o", help="The allocation file.")] = Path("allocation.json"),
    seed: Annotated[str | None, Option(help="Whoever knows it can unblind.  [default: random]")] = None,
) -> None:
    """Allocate a trial's participants to real or sham feedback, without showing who gets which."""
    from rtattn.feedback.sham import Allocation

    names = tuple(name.strip() for word in participants for name in word.split(",") if name.strip())
    if len(set(names)) < len(names) or not names:
        raise InputError("A name is given twice, or none is. Give each participant once.")
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(Allocation(seed or secrets.token_hex(16), names).to_json())
    except FileExistsError:
        raise InputError(f"{output} exists, and a trial may depend on it. Give -o another name.") from None
    print(f"{len(names)} participants are allocated in {output}. Keep a copy: without it, no one can unblind.")
