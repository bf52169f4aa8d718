"""The arguments of `pairStatistics`."""

from gql_server.analysis import morphology, pair_groups
from gql_server.schema.plumbing.declare import described, input_type


@input_type
class CompletenessRule:
    """When a neuron counts as completely traced."""

    max_open_ends: float = described("A smaller share of its ends than this is open. 1 skips the test.", default=0.03)
    min_nodes: int = described("Its skeleton has at least so many nodes.", default=500)
    min_cable: float = described("Its cable is at least so long.", default=0)
    ignore_fragments: bool = described("It is tagged with a soma, or as leaving by a nerve.", default=True)


@input_type
class ExtraCompletenessRule:
    """When a neuron of an extra group counts as completely traced. The tests are those of `CompletenessRule`."""

    max_open_ends: float = described("The share of open ends to stay below.", default=0.05)
    min_nodes: int = described("The fewest nodes.", default=300)
    min_cable: float = described("The shortest cable.", default=0)
    ignore_fragments: bool = described("Whether it needs a soma or a nerve.", default=False)


@input_type
class ExtraSubgroup:
    """One side of an extra group."""

    name: str = described('Such as "l".')
    annotation: str = described("What its neurons carry.")


@input_type
class ExtraGroup:
    """A group that is given outright, not found by the pattern. It replaces any found under the same name."""

    name: str = described("What to call it.")
    subgroups: list[ExtraSubgroup] = described("Its sides.")

    def frozen(self) -> pair_groups.ExtraGroup:
        return self.name, tuple((each.name, each.annotation) for each in self.subgroups)


@input_type
class SubgroupLandmarks:
    """Where a subgroup lies, so that skeletons can be moved from one side to another."""

    subgroup: str = described('A subgroup\'s name in any group, such as "l".')
    landmark_group: str = described("One of `Snapshot.landmarkGroups`.")


DEFAULT_RULE = CompletenessRule()
DEFAULT_EXTRA_RULE = ExtraCompletenessRule()


def frozen_rule(given: CompletenessRule | ExtraCompletenessRule) -> morphology.CompletenessRule:
    return morphology.CompletenessRule(given.max_open_ends, given.min_nodes, given.min_cable, given.ignore_fragments)
