"""The plug-in author's test kit."""

from oxhub._testing.component import check_component
from oxhub._testing.extension import check_extension

__all__ = ["check_component", "check_extension"]
