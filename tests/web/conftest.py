from tests.support.guarded import empty_redis, patience, plain, relay, ring_store, threads

__all__ = ["empty_redis", "patience", "plain", "relay", "ring_store", "threads"]
