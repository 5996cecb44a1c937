"""Average time series and keep their timing: Time Warp Profile averaging."""

from . import baselines as baselines
from . import cycles as cycles
from . import datasets as datasets
from . import model_selection as model_selection
from ._show_versions import show_versions
from ._version import __version__ as __version__
from .alignment.path import dtw_path
from .alignment.profile import profile_from_path, time_warp_profile
from .alignment.step_patterns import StepPattern
from .alignment.subsequence import subsequence_path
from .averaging.pair import pair_mean
from .averaging.spread import phase_std
from .barycenter import TWPBarycenter, twp_barycenter
from .classify import TWPNearestCentroid
from .cluster import TWPKMeans
from .metrics.contour import ContourDistance
from .metrics.dtw import DTWDistance
from .metrics.phase import PhaseDistance, phase_distance
from .metrics.tam import GeneralizedTAM, generalized_tam
from .metrics.wgss import wgss
from .tables import from_table

__all__ = [
    "ContourDistance",
    "DTWDistance",
    "GeneralizedTAM",
    "PhaseDistance",
    "StepPattern",
    "TWPBarycenter",
    "TWPKMeans",
    "TWPNearestCentroid",
    "dtw_path",
    "from_table",
    "generalized_tam",
    "pair_mean",
    "phase_distance",
    "phase_std",
    "profile_from_path",
    "show_versions",
    "subsequence_path",
    "time_warp_profile",
    "twp_barycenter",
    "wgss",
]
