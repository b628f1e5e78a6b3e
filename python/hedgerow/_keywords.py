"""The keyword arguments that several functions share. Each is the command's flag of that name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ._sources import Path

if TYPE_CHECKING:
    from ._schema import Schema


class Limits(TypedDict, total=False):
    max_states: int
    max_witness_size: int
    max_depth: int
    max_entity_expansion: int
    max_token_size: int
    max_decompressed: int


class SchemaOptions(Limits, total=False):
    root: str | Iterable[str]
    catalog: Path | Iterable[Path]
    search: Path | Iterable[Path]
    with_: Path | Iterable[Path]
    xsi_type: Literal["derived", "all", "none"]
    ignore_keys: bool


class DocumentOptions(TypedDict, total=False):
    records: bool
    at: str
    dtd: Schema | Path | Iterable[Schema | Path]
    parallel: bool


class SummaryOptions(DocumentOptions, Limits, total=False):
    skip_bad: bool


class LearningOptions(Limits, total=False):
    method: str
    minimize: bool
    exact_counts: bool
    enum_evidence: int
    wildcards: bool
    budget: int
    seed: int
    k: int
    h: int
    share: float
    alpha: float
    by_set: bool
    ants: int
    model_weight: float
    choice_weight: float
    option_weight: float
    repeat_weight: float
    group_weight: float
    least_repeats: int
    choice_distance: float
    factor_sets: int
    overlap: float
    near: float
    far: float
    neighbours: int


class InferenceOptions(SummaryOptions, LearningOptions, total=False):
    pass


class ExportOptions(TypedDict, total=False):
    shape: Literal["tight", "plain"]
    provenance: bool
    drop_wildcards: bool
    depth: int


class GateOptions(TypedDict, total=False):
    require: Literal["backward", "forward", "full"]
    accept: Path
    tolerate: Literal["wildcard", "xsi-type"] | Iterable[Literal["wildcard", "xsi-type"]]
    types: bool
    breaking_only: bool
    map_namespace: Literal["auto"] | Mapping[str, str]


class FolderOptions(GateOptions, SchemaOptions, total=False):
    pass


def dtds_of(options: Mapping[str, Any]) -> list[Schema]:
    from ._schema import Schema

    given = options.get("dtd")
    if given is None:
        return []
    several = [given] if isinstance(given, Schema | str | bytes | os.PathLike) else given
    return [dtd if isinstance(dtd, Schema) else Schema.open(dtd) for dtd in several]


def for_documents(options: Mapping[str, Any]) -> dict[str, Any]:
    return {**options, "dtd": [dtd._native for dtd in dtds_of(options)]}


def for_gate(options: Mapping[str, Any]) -> dict[str, Any]:
    mapping = options.get("map_namespace")
    if isinstance(mapping, Mapping):
        return {**options, "map_namespace": list(mapping.items())}
    if mapping not in (None, "auto"):
        raise TypeError("map_namespace is 'auto', or a dict from old namespaces to new ones")
    return {**options, "map_namespace": mapping == "auto"}
