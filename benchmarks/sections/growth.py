"""Work on one neuron, in a tenth of the connectome and in the whole."""

from itertools import cycle, islice

from benchmarks.bench import Bench
from benchmarks.contenders import Contender
from benchmarks.data import TENTH
from benchmarks.race import Race
from benchmarks.report import Finding
from benchmarks.sections import analyses, lookups
from benchmarks.subjects import Subjects

SMALLER, LARGER = "Tenth, ms", "Whole, ms"
NOISE = 1.1


async def measure(bench: Bench) -> list[Finding]:
    """How the time grows from a tenth of the size to the whole, beside the growth in the neuron's partners."""
    tenth, whole = Subjects(bench.session, TENTH), bench.subjects
    outputs = whole.mean_outputs / tenth.mean_outputs
    partners = {
        "OneNeuron": 1.0,  # It reads none.
        "TopOutputs": outputs,
        "TracedWeight": outputs,
        "OutputStatuses": outputs,
        "HubInputs": whole.hub_inputs / tenth.hub_inputs,
    }
    findings = []
    with bench.gateway() as gateway:
        for name, allowed in partners.items():
            ask = gateway.asking(name)
            race = Race({SMALLER: _about(tenth, ask), LARGER: _about(whole, ask)}, reading=None)
            times = await race.run(whole.draws(name), bench.choose(500, 100), bench.choose(2, 1))
            growth = times[LARGER] / times[SMALLER]
            figures = {**times, "Growth in time": growth, "Growth in partners": allowed}
            target = "No faster than the partners, give or take 10%"
            work = (lookups.WORK | analyses.WORK)[name]
            findings.append(Finding(work, {**figures}, target, growth <= NOISE * allowed))
    return findings


def _about(subjects: Subjects, ask: Contender) -> Contender:
    """Asks about this snapshot's own neurons, which are drawn before the clock starts."""
    draws = cycle(list(islice(subjects.draws("growth"), 1000)))
    return lambda _: ask(next(draws))
