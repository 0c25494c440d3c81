"""What is registered passes the kit, without so much as a warning."""

from lifeframe.registry.manager import registry
from lifeframe.testing import parametrize_with_checks

# The literature's formulas share all their code, so its own tests put a few of them to the kit.
PLUGINS = [plugin.package for plugin in registry().plugins if plugin.name != "literature"]


@parametrize_with_checks(PLUGINS, "exponentiated(shifted(weibull))", strict=True)
def test_conformance(check):
    check()
