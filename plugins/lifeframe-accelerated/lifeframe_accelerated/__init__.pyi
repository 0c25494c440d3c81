"""The public names. ``__init__.py`` reads this file and loads each one on first use."""

from .planning.plan import plan_test as plan_test
from .planning.result import Plan as Plan
from .stepping.fitting import step_stress as step_stress
from .stepping.result import StepStress as StepStress
from .wear.analysis import degradation as degradation
from .wear.by_paths import PathDegradation as PathDegradation
from .wear.by_process import ProcessDegradation as ProcessDegradation
