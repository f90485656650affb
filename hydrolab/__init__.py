"""Five hydropower publications, runnable. Import the model that you need: ``hydrolab.ppc``."""

from hydrolab._errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]
