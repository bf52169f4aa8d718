"""The whole schema."""

from functools import cache

import strawberry
from graphql import GraphQLObjectType, GraphQLSchema, Undefined
from strawberry.schema.config import StrawberryConfig
from strawberry.schema.name_converter import NameConverter
from strawberry.utils.str_converters import to_camel_case

from gql_server.schema.plumbing.context import Info
from gql_server.schema.plumbing.scalars import SCALARS
from gql_server.schema.query import Query
from gql_server.selection.strawberry_internals import core_schema


class _CachedNames(NameConverter):
    """strawberry otherwise spells out the name of every field of a filter each time that it converts one."""

    apply_naming_config = staticmethod(cache(to_camel_case))


schema = strawberry.Schema(
    Query, config=StrawberryConfig(scalar_map=SCALARS, info_class=Info, name_converter=_CachedNames())
)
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
