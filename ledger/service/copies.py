"""Tell the original from its copies, where several served files hold the same ledger.

Only the original takes commits, and its tokens decide who may read the copies. It is never chosen
for having more events, or anyone who could write to a backup could take the ledger over. Bundles
are never the original. Among databases, these rules are tried in order, until one is left:

1. One that `serve` was given by name comes before one that was found in a folder.
2. One that was once written under the name of another is a copy of that other.
3. One that has been written under its present name comes before one that has not.
4. One whose name begins all the others' names, such as `mill` beside `mill-2023`, comes first.

Rules 3 and 4 are guesses, so they hold only for a file that has every commit of the others. If no
rule decides, there is no original, and none of the files takes commits.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ledger.errors import TonnebookError
from ledger.service.served_ledger import Served


def has_all_commits_of(served: Served, other: Served) -> bool:
    """Whether the history of `other` is that of `served`, or an earlier part of it."""
    head = other.summary().head
    return served.heads(head.size, 1) == [head]


def _names_written_under(served: Served) -> set[str]:
    with suppress(TonnebookError), served.opened() as store:
        return store.names_written_under()
    return set()


def _preferring(among: list[Served], test: Callable[[Served], object]) -> list[Served]:
    """Keep those that pass the test or, if none does, all of them."""
    return [each for each in among if test(each)] or among


def original_among(group: Sequence[Served]) -> Served | None:
    """The original among files that hold one ledger, or None if no rule decides."""
    databases = [each for each in group if not each.candidate.is_bundle]
    remaining = _preferring(databases, lambda each: not each.candidate.is_found)
    if len(remaining) > 1:
        names = {each: _names_written_under(each) for each in remaining}
        present = {each.candidate.short_name for each in remaining}
        remaining = _preferring(
            remaining, lambda s: not names[s] & present - {s.candidate.short_name}
        )
    if len(remaining) <= 1:
        return next(iter(remaining), None)
    remaining = _preferring(remaining, lambda each: each.candidate.short_name in names[each])
    guess = min(remaining, key=lambda each: len(each.name))
    others = [each for each in databases if each is not guess and not each.failure()]
    with suppress(TonnebookError):
        if all(each.name.startswith(guess.name) for each in remaining) and all(
            has_all_commits_of(guess, each) for each in others
        ):
            return guess
    return None


def is_copy_of_one_of(served: Served, short_names: set[str]) -> bool:
    """Whether a ledger was written under one of these names, and never under its own."""
    names = _names_written_under(served) if short_names else set()
    return bool(names & short_names) and served.candidate.short_name not in names


def withdrawn_in(other: Served, served: Served) -> set[int]:
    """The grants of `served` that `other` also had, and has since withdrawn."""
    other_summary = other.summary()
    lacking = [number for number in served.summary().grants if number not in other_summary.grants]
    # A grant is shared if the commit that holds it is: the first head after it is the same.
    return {n for n in lacking if other.heads(n + 1, 1) == served.heads(n + 1, 1)}
