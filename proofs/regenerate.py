"""Make every file of the gallery again, by running the commands in the tables of README.md."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


def entries() -> list[tuple[str, str, list[str]]]:
    """For each row of README.md: its file, what it says of the file, and the command's words."""
    text = (HERE / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \[(\S+)\]\(\1\) \| (.*) \| `(.*)` \|$", text, re.MULTILINE)
    return [(name, said, shlex.split(command)) for name, said, command in rows]


def main(wanted: list[str]) -> None:
    known = [name for name, _, _ in entries()]
    if unknown := set(wanted) - set(known):
        sys.exit(f"{min(unknown)} is not in the gallery. Use one of: {', '.join(known)}.")
    for name, _, words in entries():
        if wanted and name not in wanted:
            continue
        print(shlex.join(words), flush=True)
        if words[1] == "sweep":  # it would continue the old table
            (HERE / name).unlink(missing_ok=True)
        start = ["-m", "flintcv"] if words[0] == "flintcv" else []
        command = [sys.executable, *start, *words[1:]]
        if subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=False).returncode:
            sys.exit(f"{name} was not made as README.md describes it.")
        (HERE / f"{name}.resume").unlink(missing_ok=True)


if __name__ == "__main__":
    main(sys.argv[1:])
