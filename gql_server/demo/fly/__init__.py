"""A synthetic fly brain from one seed, for the demo, the tests and the benchmark. Nothing in it is biology.

fly = generate("tiny", "v1.1")
fly.bodies, fly.links      # The raw tables, from which every count follows.
to_connectome(fly)         # What the writer stores.
"""

from gql_server.demo.fly.assembly import to_connectome
from gql_server.demo.fly.generator import Fly, generate

__all__ = ["Fly", "generate", "to_connectome"]
