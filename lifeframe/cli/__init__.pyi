"""The public names. ``__init__.py`` reads this file and loads each one on first use."""

from .app import main as main
from .arguments import Data as Data
from .arguments import as_numbers as as_numbers
from .columns import Columns as Columns
from .conditions import Conditions as Conditions
from .fitting import Figures as Figures
from .output import Output as Output
from .output import Saving as Saving
from .progress import progress_bar as progress_bar
from .progress import say as say
from .reading import Reading as Reading
