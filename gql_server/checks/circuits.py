"""Rules for nested filters, shares, sorting and the analyses of circuits."""

from collections.abc import AsyncIterator, Iterator

from gql_server.checks import values
from gql_server.checks.argument import Answered, Argument, Finding
from gql_server.reads.bodies import bodies_by_id
from gql_server.reads.neuron_ids import are_known_neurons
from gql_server.statements.filters import BodyOrder, Kind
from gql_server.statements.projection import Projection


def in_place_of_order(argument: Argument) -> None:
    if argument.value and argument.siblings["orderBy"] is not BodyOrder.BODY_ID:
        argument.refuse("Give `sortBy` or `orderBy`, and not both. `sortBy` takes several keys.")


def only_outermost(argument: Argument) -> None:
    """For `includeFragments`."""
    if argument.value and (enclosing := list(_enclosing(argument))) and not _admits_fragments(enclosing[-1]):
        name = enclosing[-1].name
        argument.warn(f"`includeFragments` has no effect inside `{name}`. To let fragments in, put it beside `{name}`.")


def fragments_among_alternatives(argument: Argument) -> None:
    """For `bodyIds`, which anywhere else would find a fragment."""

    async def check(answered: Answered) -> AsyncIterator[Finding]:
        for reader in (each for each in answered.readers if not are_known_neurons(each, argument.value)):
            found = await bodies_by_id(reader, Projection(("isNeuron",)), argument.value)
            if fragments := [row[0] for row, columns in filter(None, found) if not row[columns["isNeuron"]]]:
                advice = "To let fragments in, put `includeFragments: true` beside it."
                yield Finding(f"The body {fragments[0]} is a fragment, which `anyOf` leaves out. {advice}")

    enclosing = list(_enclosing(argument))
    if argument.value and {each.name for each in enclosing} == {"anyOf"} and not _admits_fragments(enclosing[-1]):
        argument.afterwards(check)


def total_weight(argument: Argument) -> None:
    if argument.value < 1:
        argument.warn(f"`minTotalWeight` is {argument.value}, which every body has. For no partners, use `not`.")


def reverse_weight(argument: Argument) -> None:
    if argument.siblings.get("autapses"):
        argument.warn("An autapse never passes `minReverseWeight`, so nothing passes both it and `autapses: true`.")
    values.threshold(argument)


def not_of_gap_junctions(argument: Argument) -> None:
    if argument.siblings["kind"] is Kind.ELECTRICAL:
        argument.warn(f"A gap junction is no share of any total, so none passes `{argument.name}`.")


def only_chemical(argument: Argument) -> None:
    if argument.value["kind"] is not Kind.CHEMICAL:
        argument.refuse("It follows only chemical connections, so the `kind` in `where` must be CHEMICAL.")


def inhibitory(argument: Argument) -> None:
    defaults = {"includeFragments", "minRoiInputs", "minRoiOutputs", "roiMatch"}
    if defaults.issuperset(values.tests_in(argument.value)):
        argument.warn("`inhibitory` tests nothing, so every neuron counts as inhibitory. For no signs, leave it out.")


def _enclosing(argument: Argument) -> Iterator[Argument]:
    """The `anyOf` and `not` around a part of a filter, from the innermost."""
    while argument.outer and argument.outer.name in ("anyOf", "not"):
        yield (argument := argument.outer)


def _admits_fragments(part: Argument) -> bool:
    return bool(part.siblings["includeFragments"]) or part.siblings.get("bodyIds") is not None
