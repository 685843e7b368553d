"""Importing this module registers ``ddf.reliability`` on Dask DataFrames and their groupbys."""

from pdalpha._messages import import_extra as _import_extra
from pdalpha.accessor import _OnGroups, _ReliabilityAccessor

__all__: list[str] = []

_extensions = _import_extra("dask.dataframe.extensions", "dask", "pdalpha.dask")
_extensions.register_dataframe_accessor("reliability")(_ReliabilityAccessor)


_import_extra("dask.dataframe.api", "dask", "pdalpha.dask").GroupBy.reliability = _OnGroups()
