"""Exit 0: verified. Exit 1: rejected, or nothing is claimed. Exit 2: unreadable."""

import sys
from pathlib import Path

from .document import MAX_BYTES, Unreadable, check, parse
from .model import Undecided, confirm
from .values import Rejected


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print("usage: python -m check CERTIFICATE.json", file=sys.stderr)
        return 2
    try:
        with Path(arguments[0]).open("rb") as file:
            document = parse(file.read(MAX_BYTES + 1))
        check(document)
        confirm(document["input"], document["premises"], document["claim"]["modes"])
        ground = "which hold for the model in its input"
    except Undecided as reason:
        ground = f"which are taken as given. The checker cannot decide if they hold: {reason}"
    except (OSError, Unreadable) as error:
        print(f"unreadable: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"rejected: {error}")
        return 1
    verdict = document["claim"]["verdict"]
    if verdict == "not-detected":
        print("valid, but it claims nothing")
        return 1
    if measure := document["claim"].get("measure"):
        verdict = f"{measure['name']} of at least {measure['lower']}"
    print(f"verified: the claim ({verdict}) follows from the premises, {ground}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
