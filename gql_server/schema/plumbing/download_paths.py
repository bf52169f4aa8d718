"""Where `web.files.downloads` serves the files that fields point to."""

from urllib.parse import quote

from gql_server.catalog.snapshot import StoredSnapshot


def download_path(snapshot: StoredSnapshot, folder: str, file: str) -> str:
    prefix = snapshot.server.limits.path_prefix
    return f"{prefix}/download/{quote(snapshot.name, safe=':')}/{folder}/{quote(file, safe='')}"
