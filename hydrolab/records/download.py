"""Downloading public records into a folder, as ``hydrolab fetch`` does.

``bpa``, ``usace``, ``usgs`` and ``pinned_files`` each list files, and ``fetch`` gets them.
"""

from hydrolab.records._download.archive import pinned_files
from hydrolab.records._download.client import Client
from hydrolab.records._download.services import bpa, usace, usgs
from hydrolab.records._download.store import fetch

__all__ = ["Client", "bpa", "fetch", "pinned_files", "usace", "usgs"]
