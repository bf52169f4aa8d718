"""The one table of released modules and names that have moved, and the import hook that keeps them working.

Using an old path or name gives the new object, with a DeprecationWarning that says where it is now.
"""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PACKAGE = "gql_server"

# From a released module to today's, both within the package.
MODULES = {
    "execution.buckets": "execution.rate_limit.token_buckets",
    "execution.budgets": "execution.rate_limit.budgets",
    "execution.cache": "execution.caching.answers",
    "execution.claims": "execution.caching.fill_lock",
    "execution.cost": "pricing.estimate",
    "execution.flights": "execution.caching.single_flight",
    "execution.introspection_cost": "pricing.introspection",
    "execution.lanes": "execution.rate_limit.expensive_queue",
    "execution.persisted": "execution.caching.persisted",
    "execution.recent": "lru",
    "execution.shortcut": "execution.columnar",
    "graph": "reads",
    "graph.admission": "database.admission",
    "graph.annotations": "reads.annotations",
    "graph.bodies": "reads.bodies",
    "graph.callers_cypher": "reads.callers_cypher",
    "graph.catalog": "catalog.catalog",
    "graph.conditions": "statements.conditions",
    "graph.connections": "reads.connections",
    "graph.cypher": "database.quoting",
    "graph.cypher_text": "reads.cypher_text",
    "graph.dialect": "database.dialect",
    "graph.discovery": "catalog.discovery",
    "graph.elements": "reads.sites.elements",
    "graph.exports": "reads.exports",
    "graph.filters": "statements.filters",
    "graph.indexes": "statements.indexes",
    "graph.keyed": "reads.comparison",
    "graph.layout": "database.layout",
    "graph.listing": "statements.listing",
    "graph.meshes": "reads.shapes.meshes",
    "graph.neuron_ids": "reads.neuron_ids",
    "graph.outside_files": "reads.shapes.outside_files",
    "graph.paging": "statements.paging",
    "graph.projection": "statements.projection",
    "graph.properties": "statements.properties",
    "graph.reader": "statements.reader",
    "graph.regexes": "statements.regexes",
    "graph.replica": "database.replica",
    "graph.roi_counts": "statements.roi_counts",
    "graph.roi_info": "reads.roi_info",
    "graph.roi_table": "reads.roi_table",
    "graph.rois": "catalog.rois",
    "graph.server": "database.server",
    "graph.sites": "reads.sites.locations",
    "graph.skeletons": "reads.shapes.skeletons",
    "graph.snapshot": "catalog.snapshot",
    "graph.survey": "catalog.profile",
    "graph.synapses": "reads.sites.synapses",
    "graph.tables": "catalog.derived_tables",
    "graph.values": "database.values",
    "graph.view": "catalog.view",
    "graph.visit": "database.request_state",
    "graph.wiring": "reads.partners",
    "importing.batches": "importing.writing.batches",
    "importing.catmaid": "importing.formats.catmaid",
    "importing.catmaid.django_export": "importing.formats.catmaid.django_export",
    "importing.catmaid.published": "importing.formats.catmaid.published",
    "importing.catmaid.stl": "importing.formats.catmaid.stl",
    "importing.catmaid.tracings": "importing.formats.catmaid.tracings",
    "importing.claims": "importing.writing.in_progress",
    "importing.contents": "importing.writing.contents",
    "importing.database": "importing.writing.database",
    "importing.documents": "importing.writing.roi_json",
    "importing.holdings": "importing.writing.existing",
    "importing.indexes": "importing.writing.indexes",
    "importing.json_files": "importing.formats.json_files",
    "importing.nemanode": "importing.formats.nemanode",
    "importing.nemanode.files": "importing.formats.nemanode.files",
    "importing.nemanode.records": "importing.formats.nemanode.records",
    "importing.nemanode.wiring": "importing.formats.nemanode.wiring",
    "importing.neuprint": "importing.formats.neuprint",
    "importing.neuprint.bulk": "importing.formats.neuprint.bulk",
    "importing.neuprint.csv_rows": "importing.formats.neuprint.csv_rows",
    "importing.neuprint.csv_set": "importing.formats.neuprint.csv_set",
    "importing.neuprint.first_loader": "importing.formats.neuprint.first_loader",
    "importing.neuprint.json_records": "importing.formats.neuprint.json_records",
    "importing.neuprint.resaved": "importing.formats.neuprint.resaved",
    "importing.neuprint.survey": "importing.formats.neuprint.scan",
    "importing.removal": "importing.writing.removal",
    "importing.tables": "importing.formats.tables",
    "importing.tables.annotations": "importing.formats.tables.annotations",
    "importing.tables.cells": "importing.formats.tables.cells",
    "importing.tables.connections": "importing.formats.tables.connections",
    "importing.tables.delimited": "importing.formats.sheets.delimited",
    "importing.tables.facts": "importing.formats.tables.facts",
    "importing.tables.fields": "importing.formats.sheets.fields",
    "importing.tables.files": "importing.formats.sheets.files",
    "importing.tables.grid": "importing.formats.sheets.grid",
    "importing.tables.header": "importing.formats.sheets.header",
    "importing.tables.json_tables": "importing.formats.sheets.json_tables",
    "importing.tables.matrix": "importing.formats.tables.matrix",
    "importing.tables.merging": "importing.formats.tables.merging",
    "importing.tables.meshes": "importing.formats.tables.meshes",
    "importing.tables.neurons": "importing.formats.tables.neurons",
    "importing.tables.numbers": "importing.formats.sheets.numbers",
    "importing.tables.options": "importing.formats.sheets.options",
    "importing.tables.reader": "importing.formats.tables.reader",
    "importing.tables.regions": "importing.formats.tables.regions",
    "importing.tables.skeletons": "importing.formats.tables.skeletons",
    "importing.tables.synapses": "importing.formats.tables.synapses",
    "importing.tables.table": "importing.formats.sheets.table",
    "importing.tables.text": "importing.formats.sheets.text",
    "importing.tables.values": "importing.formats.tables.values",
    "importing.tables.workbook": "importing.formats.sheets.workbook",
    "importing.tidy": "importing.normalise",
    "importing.writer": "importing.writing.writer",
    "local.locks": "locks",
    "local.tether": "local.child_process",
    "schema.bounds": "pricing.bounds",
    "schema.comparison": "schema.analyses.comparison",
    "schema.context": "schema.plumbing.context",
    "schema.cursors": "schema.plumbing.cursors",
    "schema.declare": "schema.plumbing.declare",
    "schema.download_paths": "schema.plumbing.download_paths",
    "schema.limits": "schema.plumbing.limits",
    "schema.loaders": "schema.plumbing.loaders",
    "schema.look_ahead": "schema.plumbing.look_ahead",
    "schema.pages": "schema.plumbing.pages",
    "schema.pair_rules": "schema.analyses.pair_rules",
    "schema.pairs": "schema.analyses.pairs",
    "schema.paths": "schema.analyses.paths",
    "schema.prices": "pricing.prices",
    "schema.properties": "schema.plumbing.properties",
    "schema.rankings": "schema.analyses.rankings",
    "schema.rows": "schema.plumbing.rows",
    "schema.scalars": "schema.plumbing.scalars",
    "schema.selection": "selection.tree",
    "schema.share": "schema.analyses.share",
    "schema.work": "pricing.work",
    "web.api": "web.graphql.route",
    "web.csv_text": "web.files.csv_text",
    "web.departure": "web.disconnect",
    "web.downloads": "web.files.downloads",
    "web.explorer": "web.pages.explorer",
    "web.graphiql": "web.pages.graphiql",
    "web.health": "web.monitoring.health",
    "web.logs": "web.monitoring.logs",
    "web.metrics": "web.monitoring.metrics",
    "web.negotiation": "web.graphql.negotiation",
    "web.questions": "web.graphql.request",
    "web.request_log": "web.monitoring.request_log",
    "web.server": "web.serving.server",
    "web.workers": "web.serving.workers",
}

# By released module: from a name to its new one, or to "module:name" if it went elsewhere than the rest.
NAMES = {
    "analysis.pair_statistics": {"PairQuestion": "PairQuery"},
    "analysis.path_listing": {
        "FoundPaths": "analysis.paths:FoundPaths",
        **{name: f"_retired:{name}" for name in ("Successors", "list_paths")},
    },
    "analysis.paths": {"PathQuestion": "PathQuery"},
    "execution.caller": {"Question": "GraphQLRequest"},
    "execution.claims": {"Claims": "FillLock"},
    "execution.flights": {"Flights": "SingleFlight"},
    "execution.lanes": {"DEAR_FROM": "EXPENSIVE_FROM", "Lanes": "ExpensiveQueue"},
    "execution.recent": {"Recent": "LruCache"},
    "graph.connections": {
        "counted_weight": "statements.weights:counted_weight",
        **{name: f"reads.connection_groups:{name}" for name in ("ConnectionGroup", "connection_groups")},
    },
    "graph.paging": {"slice_at": "slice_from_page", "slice_of": "slice_from_all"},
    "graph.regexes": {"matching": "matching_regex", "passing": "passing_filter"},
    "graph.exports": {"Readers": "reads.walks:Readers"},
    "graph.snapshot": {"Snapshot": "StoredSnapshot"},
    "graph.survey": {"Survey": "SnapshotProfile"},
    "graph.synapses": {name: f"reads.sites.links:{name}" for name in ("LinkFilter", "links_of_connections")},
    "graph.visit": {"Visit": "RequestState"},
    "graph.wiring": {"weight_by_status": "weight_with_statuses", "Step": "_retired:Step", "expand": "_retired:expand"},
    "importing.claims": {"Claim": "ImportLock", "claim": "import_lock"},
    "importing.neuprint.survey": {"Survey": "CsvSetScan", "survey": "scan_csv_set"},
    "importing.removal": {"clear": "delete_unfinished", "remove": "remove_from_server"},
    "importing.tidy": {"tidy": "normalise"},
    "importing.writer": {"check_can_store": "check_can_write", "store": "write_completed"},
    "local.tether": {"tethered": "child_process"},
    "schema.neuron": {"require_neuron": "load_known_neuron"},
    "schema.node": {"parts_of": "catalog.node_ids:parts_of"},
    "schema.prices": {"Use": "FieldUse"},
    "schema.work": {
        "BODIES_PER_NAME": "statements.seeks:BODIES_PER_NAME",
        "NARROWED_SHARE": "pricing.filters:NARROWED_SHARE",
        **{name: f"_retired:{name}" for name in ("NARROWING", "Filter", "SCAN_DISCOUNT", "SCAN_DISCOUNT_FROM")},
    },
    "web.questions": {"read_question": "read_request"},
    "web.server": {"Server": "HttpServer"},
}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = fullname.partition(".")
        if package != PACKAGE:
            return None
        if old in MODULES:
            return ModuleSpec(fullname, _MovedLoader(), is_package=any(each.startswith(f"{old}.") for each in MODULES))
        if old in NAMES and (spec := PathFinder.find_spec(fullname, path)) and spec.origin:
            spec.loader = _RenamingLoader(fullname, spec.origin)
            return spec
        return None


class _MovedLoader(Loader):
    """Makes an empty module that forwards to the new one."""

    def exec_module(self, module: ModuleType) -> None:
        _forward(module)


class _RenamingLoader(SourceFileLoader):
    """Loads a module that is still there. A `__getattr__` in its source would make mypy accept any name from it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


def _forward(module: ModuleType) -> None:
    old = module.__name__.partition(".")[2]
    renamed = NAMES.get(old, {})

    def find(name: str) -> Any:
        home, _, new_name = renamed.get(name, name).rpartition(":")
        missing = AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        # A submodule of an old package is left for the import system, which asks for it by its own old path.
        if (old not in MODULES and name not in renamed) or f"{old}.{name}" in MODULES:
            raise missing
        new = import_module(f"{PACKAGE}.{home or MODULES.get(old, old)}")
        if name == "__all__":
            return [each for each in (*vars(new), *renamed) if not each.startswith("_")]
        if name.startswith("__") or not hasattr(new, new_name):
            raise missing
        warnings.warn(f"{module.__name__}.{name} is now {new.__name__}.{new_name}", DeprecationWarning, stacklevel=2)
        return getattr(new, new_name)

    vars(module)["__getattr__"] = find
