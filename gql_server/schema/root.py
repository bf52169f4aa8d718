"""The whole schema."""

from functools import cache

import strawberry
from graphql import GraphQLObjectType, GraphQLSchema, Undefined
from strawberry.schema.config import StrawberryConfig

from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.scalars import SCALARS
from gql_server.schema.query import Query
from gql_server.selection.strawberry_internals import core_schema

schema = strawberry.Schema(Query, config=StrawberryConfig(scalar_map=SCALARS, info_class=Info))
graphql_schema: GraphQLSchema = core_schema(schema)


@cache
def sdl() -> str:
    return schema.as_str() + "\n"


def _drop_null_defaults() -> None:
    """An optional argument is None in Python when it is left out. That is no default worth printing as `= null`."""
    for named in graphql_schema.type_map.values():
        if isinstance(named, GraphQLObjectType):
            for field in named.fields.values():
                for argument in field.args.values():
                    if argument.default_value is None:
                        argument.default_value = Undefined


_drop_null_defaults()
