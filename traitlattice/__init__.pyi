from ._drafting.draft import draft as draft
from ._drafting.result import Draft as Draft
from ._errors import (
    DataError as DataError,
    TraitLatticeError as TraitLatticeError,
    TuneError as TuneError,
    UsageError as UsageError,
)
from ._live.database import StoreError as StoreError
from ._live.store import Store as Store
from ._model.outcomes import Outcomes as Outcomes
from ._model.partition import Partition as Partition, Trait as Trait
from ._ranking.choosing import choose_tree as choose_tree
from ._ranking.clock import OutOfTimeError as OutOfTimeError
from ._ranking.rank import iter_rankings as iter_rankings, rank as rank
from ._ranking.result import RankResult as RankResult
from ._ranking.trait_tree import TraitTree as TraitTree
from ._report.report import report as report
from ._report.result import Report as Report
from ._reproduce.reproduce import reproduce as reproduce
from ._reproduce.results import Reproduction as Reproduction
from ._simulate.regrets import PolicyResult as PolicyResult
from ._simulate.result import SimulationResult as SimulationResult
from ._simulate.simulate import simulate as simulate
from ._spec.checking import CheckReport as CheckReport, check as check
from ._spec.findings import Finding as Finding, SpecError as SpecError
from ._structure import Structure as Structure, load as load
from ._tune.result import TuneResult as TuneResult
from ._tune.tune import tune as tune
from ._version import __version__ as __version__
