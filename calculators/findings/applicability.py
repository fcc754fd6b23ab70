"""Names that only the checks of revision 1 still import."""

from calculators.am0036.checks import BIOGAS_SHARE as BIOGAS_SHARE
from calculators.am0036.checks import POWER_INCREASE as POWER_INCREASE
from calculators.ams_iii_as.checks import INPUT_RATIO as INPUT_RATIO
from calculators.ams_iii_as.checks import NO_BIOMASS as NO_BIOMASS
from calculators.ams_iii_as.checks import OPTION_1_LIMIT as OPTION_1_LIMIT
from calculators.tools.applicability import FOSSIL_SHARE as FOSSIL_SHARE
