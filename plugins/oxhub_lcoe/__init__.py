"""The levelised cost of electricity with a credit for heat, and the spark spread."""

from __future__ import annotations

from typing import TYPE_CHECKING

from oxhub.plugin import Extension, hookimpl
from oxhub_lcoe._lcoe import Lcoe

if TYPE_CHECKING:
    from oxhub import Result
    from oxhub.plugin import Section

__all__ = ["Lcoe"]


@hookimpl
def oxhub_extensions() -> list[type[Extension]]:
    return [Lcoe]


@hookimpl
def oxhub_report_sections(result: Result) -> list[Section]:
    from oxhub_lcoe._section import sections

    return sections(result)
