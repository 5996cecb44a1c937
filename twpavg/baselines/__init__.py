"""The paper's rivals, with the `transform` and `score` of `TWPBarycenter`."""

from .dba import DBABarycenter
from .nlaaf import NLAAFBarycenter
from .psa import PSABarycenter

__all__ = ["DBABarycenter", "NLAAFBarycenter", "PSABarycenter"]
