"""Whether a column that is read as `replaced_by` holds part numbers."""

import pandas as pd

from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.headers import Rank, squeeze
from optispares.tables.rows import Rows
from optispares.tables.sheets import Speller, some

_NO_SUCCESSOR = {"", "0", "n", "no", "na", "nan", "none", "null", "없음", "해당없음"}


def with_true_successors(items: Rows, found: Findings) -> Rows:
    """`replaced_by` may also name a mechanic, or hold a remark. A name that is close to an item's is a slip, though."""
    reads = [each for each in found.read if each.file == items.origin.file and each.match.name == "replaced_by"]
    if not reads:
        return items
    named, is_ours = pd.Series(items["replaced_by"]), reads[0].match.rank <= Rank.OWN
    is_known = named.isin(items["item"])
    blank = [name for name in named[~is_known].unique() if squeeze(name) in _NO_SUCCESSOR]
    # An export's column of new numbers repeats those that have not changed.
    named = named.mask(named.isin(blank) | ((named == items["item"]) & (not is_ours)), "")
    unknown = named[~is_known & (named != "")]
    if reads[0].match.is_new and 2 * len(unknown) > (named != "").sum():
        speller = Speller(items["item"])
        if not is_ours or not all(speller.suggest(name, "") for name in unknown[:5]):
            reason = Message("it names what is not in items: {names}", names=some(unknown.unique().tolist(), 3))
            for read in reads:
                found.set_aside(read, reason)
            named[:] = ""
    return items.assign(replaced_by=named.to_numpy(dtype=object))
