from ._bounds import (
    LowerBound as LowerBound,
    covering_bound as covering_bound,
    inverse_gaps as inverse_gaps,
    lipschitz_bound as lipschitz_bound,
    one_point_lower_bound as one_point_lower_bound,
    regret_bound as regret_bound,
    stochastic_k_eff as stochastic_k_eff,
)
from ._environments.base import Environment as Environment
from ._environments.breaches import Breach as Breach, worst_breach as worst_breach
from ._environments.function import FromFunction as FromFunction
from ._environments.replay import Replay as Replay
from ._environments.stochastic import (
    Additive as Additive,
    SmallRange as SmallRange,
    Stochastic as Stochastic,
)
from ._environments.switching import Corrupted as Corrupted, Switching as Switching
from ._errors import BanditsError as BanditsError
from ._hierarchical.thompson import NestedThompson as NestedThompson
from ._learner.base import Learner as Learner
from ._learner.insight import BranchStanding as BranchStanding, ItemStanding as ItemStanding
from ._learner.saving import LearnerFileError as LearnerFileError, load as load
from ._learner.ticket import (
    ClosedTicketError as ClosedTicketError,
    LossError as LossError,
    Ticket as Ticket,
    TicketError as TicketError,
    UnknownTicketError as UnknownTicketError,
)
from ._linear.thompson import LinearThompson as LinearThompson
from ._metric.covers import MetricTree as MetricTree
from ._metric.lipschitz import LipschitzTsallis as LipschitzTsallis
from ._nested.base import ScaleWarning as ScaleWarning
from ._nested.exp3 import NestedExp3 as NestedExp3
from ._nested.guided import NestedGuided as NestedGuided
from ._nested.semi_bandit import SemiBanditTsallis as SemiBanditTsallis
from ._nested.tsallis import NestedTsallis as NestedTsallis
from ._rivals.exp3 import Exp3 as Exp3
from ._rivals.thompson import Thompson as Thompson
from ._rivals.tsallis_inf import TsallisInf as TsallisInf
from ._rivals.ucb import Ucb as Ucb
from ._rivals.uniform import Uniform as Uniform
from ._scores import k_eff as k_eff, level_probabilities as level_probabilities
from ._simulation.running import Curve as Curve, run as run
from ._solver import solve_ftrl as solve_ftrl
from ._tree import Tree as Tree
