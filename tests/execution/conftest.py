from tests.support.guarded import patience

__all__ = ["patience"]
