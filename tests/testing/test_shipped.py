"""Everything that is registered passes the kit, without so much as a warning."""

from lifeframe.registry.manager import registry
from lifeframe.testing import parametrize_with_checks

PLUGINS = [plugin.package for plugin in registry().plugins]


@parametrize_with_checks(PLUGINS, "exponentiated(shifted(weibull))", strict=True)
def test_conformance(check):
    check()
