from ._algorithms.baselines.exp3 import Exp3 as Exp3
from ._algorithms.baselines.thompson import Thompson as Thompson
from ._algorithms.baselines.tsallis_inf import TsallisInf as TsallisInf
from ._algorithms.baselines.ucb import Ucb as Ucb
from ._algorithms.baselines.uniform import Uniform as Uniform
from ._algorithms.ftrl.base import ScaleWarning as ScaleWarning
from ._algorithms.ftrl.exp3 import NestedExp3 as NestedExp3
from ._algorithms.ftrl.guided import NestedGuided as NestedGuided
from ._algorithms.ftrl.semi_bandit import SemiBanditTsallis as SemiBanditTsallis
from ._algorithms.ftrl.solver import solve_ftrl as solve_ftrl
from ._algorithms.ftrl.tsallis import NestedTsallis as NestedTsallis
from ._algorithms.linear.linear_thompson import LinearThompson as LinearThompson
from ._algorithms.metric.covers import MetricTree as MetricTree
from ._algorithms.metric.lipschitz import LipschitzTsallis as LipschitzTsallis
from ._algorithms.racing.race import Race as Race
from ._algorithms.thompson.nested_thompson import NestedThompson as NestedThompson
from ._core.effects import fit_effects as fit_effects
from ._core.errors import BanditsError as BanditsError, UnsupportedError as UnsupportedError
from ._core.tree import Tree as Tree
from ._environments.base import Environment as Environment
from ._environments.breaches import Breach as Breach, worst_breach as worst_breach
from ._environments.function import FromFunction as FromFunction
from ._environments.lower_bound import OnePointAdversary as OnePointAdversary
from ._environments.replay import Replay as Replay
from ._environments.stochastic import (
    Additive as Additive,
    SmallRange as SmallRange,
    Stochastic as Stochastic,
)
from ._environments.switching import Corrupted as Corrupted, Switching as Switching
from ._learner.base import Learner as Learner, load as load
from ._learner.ids import UnknownItemError as UnknownItemError
from ._learner.persistence import LearnerFileError as LearnerFileError
from ._learner.policy import Policy as Policy
from ._learner.standings import BranchStanding as BranchStanding, ItemStanding as ItemStanding
from ._learner.tickets import (
    ClosedTicketError as ClosedTicketError,
    LossError as LossError,
    Ticket as Ticket,
    TicketError as TicketError,
    UnknownTicketError as UnknownTicketError,
)
from ._runner.run import Curve as Curve, run as run
from ._theory.bounds import (
    LowerBound as LowerBound,
    covering_bound as covering_bound,
    inverse_gaps as inverse_gaps,
    lipschitz_bound as lipschitz_bound,
    one_point_lower_bound as one_point_lower_bound,
    regret_bound as regret_bound,
    stochastic_k_eff as stochastic_k_eff,
)
from ._theory.scores import (
    k_eff as k_eff,
    level_probabilities as level_probabilities,
    level_weights as level_weights,
    points_of as points_of,
)
