"""The public names. ``__init__.py`` reads this file and loads each one on first use."""

from .blocks.building import dependent as dependent
from .blocks.building import load_sharing as load_sharing
from .blocks.building import standby as standby
from .pairs.fitting import PairedFit as PairedFit
from .pairs.fitting import fit_pairs as fit_pairs
from .pairs.model import Pairs as Pairs
from .pairs.model import paired as paired
from .pairs.stated import DependentStressStrength as DependentStressStrength
from .pairs.stated import stress_strength as stress_strength
from .repair.building import availability as availability
from .repair.building import read_availability as read_availability
from .repair.result import Availability as Availability
from .trees.open_psa import read_open_psa as read_open_psa
from .trees.reading import read_fault_tree as read_fault_tree
from .trees.tree import FaultTree as FaultTree
from .trees.tree import fault_tree as fault_tree
