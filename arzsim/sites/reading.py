"""Opening a site, and telling one from a store."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arzsim.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_MARK = "site_format"


def is_site(source: Any) -> bool:
    """Whether a path or a dataset is one that `observe` made."""
    if not isinstance(source, str | os.PathLike):
        return _MARK in getattr(source, "attrs", ())
    try:
        path = Path(source).expanduser()
        if not path.is_file():
            return False
        import h5py

        with h5py.File(path, "r") as file:
            return _MARK in file.attrs
    except (OSError, RuntimeError):
        return False


def open_site(source: "str | os.PathLike[str] | xr.Dataset") -> "xr.Dataset":
    """A site, in memory. Suspect values are in it; see `without_suspect`."""
    import xarray as xr

    from arzsim.sites.layout import SITE_FORMAT

    name = "The dataset" if isinstance(source, xr.Dataset) else os.fspath(source)
    if not is_site(source):
        if not isinstance(source, xr.Dataset) and not Path(name).expanduser().exists():
            raise InputError(f"{name}: there is no such file.")
        raise InputError(
            f"{name} is not a site, or is damaged. Make one from detector files with "
            "`arzsim observe FILE... -o SITE.nc`."
        )
    if isinstance(source, xr.Dataset):
        site = source
    else:
        try:
            site = xr.load_dataset(Path(source).expanduser(), engine="h5netcdf")
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{name} is damaged ({error}). Run `arzsim observe` again.") from None
    if site.attrs[_MARK] > SITE_FORMAT:
        raise InputError(f"{name} was written by a later arzsim. Upgrade arzsim to read it.")
    return site.assign_coords(detector=site["detector"].values.astype(str))
