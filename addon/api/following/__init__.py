"""Follow: carrying objects along curves. `verbs` defines it, and the rest goes from its arguments to poses and keys."""

from .verbs import clear_follow, follow, roll_wheels, update_follow

__all__ = ["clear_follow", "follow", "roll_wheels", "update_follow"]
