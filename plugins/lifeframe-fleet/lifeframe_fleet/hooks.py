"""What the plugin adds."""

LIFEFRAME_INTERFACE = 1
LIFEFRAME_YIELDS = True
