"""Whether groups can be compared, and what to keep in mind when they are."""

from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.core.errors import InputError, UnsuitableModel
from unseen.core.groups import NOTHING_DETECTED, Groups
from unseen.core.words import counted, listed
from unseen.model.seasons import ONE_OR_POOLED, POOLED
from unseen.model.site_variation import FEWEST_SITES, FEWEST_SPECIES
from unseen.options.compare import CompareOptions

_FARTHEST, _RELIABLE_EXTRAPOLATION = 100, 3


def check_groups(groups: Groups, options: CompareOptions) -> int:
    """The number of sites or individuals at which `options` compare these `groups`.

    Raises
    ------
    InputError
        If they can't be compared.
    """
    unit, fewest = ("site", FEWEST_SITES) if groups.sites else ("individual", 2)
    for group in groups.members:
        size = len(group.sites) or int(group.counts.sum())
        if not group.detected:
            problem = NOTHING_DETECTED
        elif size < fewest:
            problem = (
                f"This group has {counted(size, unit)}, and each needs {fewest} or more. Merge it "
                "with another, or leave it out with --where."
            )
        else:
            continue
        raise InputError(problem, groups.source, f"{groups.by} '{group.name}'")
    if len({groups.label("", pair) for pair in groups.pairs}) < len(groups.pairs):
        problem = (
            "With the commas in these groups' names, two pairs would have one key. Rename one."
        )
        raise InputError(problem, groups.source, groups.by)
    if groups.sites and len(groups.species) < FEWEST_SPECIES:
        raise InputError(
            f"The groups have {counted(len(groups.species), 'species')} in all, and the model "
            f"needs {FEWEST_SPECIES} or more. Use `unseen classic` with --where on each.",
            groups.source,
        )
    largest = max(groups.members, key=lambda group: group.as_counts().size)
    size = largest.as_counts().size
    if not size <= (options.within or size) <= _FARTHEST * size:
        raise InputError(
            f"within is {options.within:,}, and '{largest.name}' has {counted(size, unit)}. Give "
            f"from {size:,} to {_FARTHEST * size:,}. The curves compare smaller samples.",
            groups.source,
        )
    return options.within or size


def check_one_season(groups: Groups, options: CompareOptions) -> None:
    """The model of groups is closed, like any other but the dynamic one."""
    if groups.sites and POOLED in codes_of(groups.warnings) and not options.pool_seasons:
        problem = "The groups' visits span several seasons, and their model is for one."
        raise UnsuitableModel(f"{problem} {ONE_OR_POOLED}", groups.source)


def comparison_warnings(groups: Groups, size: int) -> list[CodedWarning]:
    warnings = [warning for warning in groups.warnings if warning.code != "one-visit"]
    single = [group.name for group in groups.members if group.sites and group.visits.max() == 1]
    if single:
        text = (
            f"Every site of {listed(single)} had one visit, so its detection is guessed from the "
            "other groups', and the intervals are wide. Repeat visits there would settle it."
            if groups.repeat_visits
            else "With one visit a site, detection is not separated from occupancy. A group whose "
            "species are harder to detect will look poorer."
        )
        warnings.append(CodedWarning("detection-not-separated", text))
    if groups.share_sites:
        text = (
            "The groups have sites in common. The intervals of richness allow for that, but the "
            "model takes each group's sites for others, so it may understate the species shared."
        )
        warnings.append(CodedWarning("sites-shared", text))
    sizes = {group.name: group.as_counts().size for group in groups.members}
    if far := [name for name, sampled in sizes.items() if size > _RELIABLE_EXTRAPOLATION * sampled]:
        text = (
            f"The comparison is at more than three times the sample of {listed(far)}, where "
            "classical extrapolation tends to be too low."
        )
        warnings.append(CodedWarning("extrapolation-far", text))
    return warnings
