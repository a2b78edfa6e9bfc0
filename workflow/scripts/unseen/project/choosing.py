"""A job's choice of a model. An option that fits share goes only to those that can use it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

from unseen.core.errors import InputError, UnsuitableModel
from unseen.model.richness_choice import usable_list
from unseen.options.fit import FitOptions

Choice = TypeVar("Choice")


def choose_with_shared(
    choose: Callable[[Any, FitOptions], Choice],
    data: Any,
    given: dict[str, Any],
    shared: Collection[str],
) -> tuple[Any, Choice]:
    """The data and what `choose` gives for them, less any shared option that would go unused.

    Parameters
    ----------
    data, given
        The survey or counts, and the options of a fit.
    shared
        The names of those options that are meant for all analyses, and so may be dropped.
    """
    try:
        options = FitOptions.from_mapping(given)
    except InputError as error:  # Only an analysis completes these.
        raise UnsuitableModel(error.problem, data.source) from None
    try:
        return data, choose(data, options)
    except UnsuitableModel as error:
        if not error.unused or not error.unused <= set(shared):
            raise
        print(f"Not for this model: {', '.join(sorted(error.unused))}.")
        if "species_list" in error.unused:
            data = replace(data, species_list=usable_list(data, options))
        if "traits" in error.unused:
            data = replace(data, traits=None)
        rest = {name: given[name] for name in given.keys() - error.unused}
        return choose_with_shared(choose, data, rest, set(shared) - error.unused)
