"""What a problem remembers of the file that it was read from, for the workbook and the report."""

from dataclasses import dataclass

from jrpmodels.frozen import Frozen

_KEY = "_account"


@dataclass(frozen=True)
class Account:
    """How a file was read. It is no part of the problem, so it is neither compared nor stored.

    `summary` names the columns that were read, and `notes` say what was ignored or assumed.
    `descriptions` follow the items, or are empty. If the problem is one of several from a file,
    `group_by` is the heading that parts them, such as "Supplier".
    """

    summary: str = ""
    notes: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()
    group_by: str = ""


def account_of(problem: Frozen) -> Account:
    """Return a problem's account, which is empty unless it came from a file."""
    account: Account = problem.__dict__.get(_KEY, Account())
    return account


def keep_account(problem: Frozen, account: Account) -> None:
    """Let a problem remember how it was read."""
    problem.__dict__[_KEY] = account
