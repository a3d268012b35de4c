# SPDX-License-Identifier: MIT
"""Reads the list of entries of a release's record that were wrong, and have been corrected."""
import sys
from pathlib import Path


def read(path: Path, side: str) -> dict[str, str]:
    """The reason for each complaint of that side's check that is to be expected."""
    reasons: dict[str, str] = {}
    waiting: list[tuple[str, str]] = []
    lines = path.read_text().splitlines() if path.exists() else []

    for number, line in enumerate(lines, 1):
        key, _, text = line.partition(": ")
        if not line.strip() or line.startswith("#"):
            continue
        if key in ("abi", "cli") and text.strip():
            waiting.append((key, text))
        elif key == "reason" and text.strip() and waiting:
            reasons |= {complaint: text for its_side, complaint in waiting if its_side == side}
            waiting = []
        else:
            sys.exit(f"{path}:{number}: expected 'cli: COMPLAINT' or 'abi: COMPLAINT', then 'reason: TEXT'")
    if waiting:
        sys.exit(f"{path}: no reason follows '{waiting[-1][1]}'")
    return reasons


def apply(release: Path, side: str, complaints: list[str]) -> list[str]:
    """Prints the corrected entries. Returns the other complaints, and each needless correction."""
    release = release.resolve()
    path = release.parent.parent / "corrections" / release.name
    reasons = read(path, side)
    problems = [complaint for complaint in complaints if complaint not in reasons]

    for complaint, reason in reasons.items():
        if complaint in complaints:
            print(f"corrected: {complaint}\n  because: {reason}")
        else:
            problems.append(f"{path}: no longer needed, so remove it: {complaint}")
    return problems
