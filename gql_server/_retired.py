"""Released constants that nothing uses any more. `_moved` gives them under their old paths."""

from typing import Any

NARROWING = frozenset({"search", "type", "instance", "rois", "inputRois", "outputRois", "annotations", "properties"})
Filter = dict[str, Any] | None
SCAN_DISCOUNT_FROM, SCAN_DISCOUNT = 10_000, 1 / 15
