"""The public names. ``__init__.py`` reads this file and loads each one on first use."""

from .assurance.demonstration import Demonstration as Demonstration
from .assurance.plans import demonstration as demonstration
from .assurance.weibayes import Weibayes as Weibayes
from .assurance.weibayes import weibayes as weibayes
from .charts.counts import nevada as nevada
from .charts.reading import read_nevada as read_nevada
from .forecasting.forecast import forecast as forecast
from .forecasting.result import Forecast as Forecast
from .repairs.analysis import Repairable as Repairable
from .repairs.analysis import repairable as repairable
from .repairs.growth import PowerLaw as PowerLaw
from .repairs.mcf import MeanCumulative as MeanCumulative
from .repairs.mcf import mcf as mcf
from .repairs.power_law import power_law as power_law
from .replacing.replacement import replacement as replacement
from .replacing.result import Replacement as Replacement
