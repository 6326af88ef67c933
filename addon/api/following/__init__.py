"""Follow, Drive and Chain: carrying objects along curves. `verbs` defines them.

A ride starts from its `ride_settings`, and reads the scene into a course (`courses`). `starting` gives each rider one
of its `seats`, and `baking` keys them, or `keyable` gives them drivers. `driving` and `chaining` do the same for
vehicles and links. `updating`, `watching`, `freezing` and `clearing` see to a ride afterwards.
"""

from .verbs import chain, clear_follow, drive, follow, roll_wheels, update_follow

__all__ = ["chain", "clear_follow", "drive", "follow", "roll_wheels", "update_follow"]
