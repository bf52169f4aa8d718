"""The memory of the gateways that the other sections ran."""

from benchmarks.report import Finding


def judge(peaks: dict[str, float]) -> list[Finding]:
    """The worker's peak resident memory in each section."""
    return [Finding(section, {"Peak, MB": peak}, "Under 400 MB", peak < 400) for section, peak in peaks.items()]
