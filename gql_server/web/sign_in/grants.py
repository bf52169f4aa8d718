"""Which of the settings' grants are a person's."""

from collections.abc import Iterable

from gql_server.settings import GrantSettings
from gql_server.web.sign_in.tokens import Person

EVERY_DOMAIN = "*"


def grants_of(person: Person, grants: Iterable[GrantSettings]) -> list[GrantSettings]:
    email = folded(person.email)
    domains = {email.rpartition("@")[2], EVERY_DOMAIN}
    return [
        grant
        for grant in grants
        if email in map(folded, grant.emails)
        or not domains.isdisjoint(map(folded, grant.domains))
        or not set(person.groups).isdisjoint(grant.groups)
    ]


def folded(address: str) -> str:
    """In ASCII only: Unicode's rules would turn a look-alike, such as the Kelvin sign, into another's letter."""
    return address.encode().lower().decode()
