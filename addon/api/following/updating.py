"""Baking stored rides again."""

from __future__ import annotations

import json

from ...messages import Refusal
from ...scene.objects import path_keys
from ...scene.objects.ride_records import Riders
from . import baking, replaying, ride_settings, rolling


def bake_again(riders: Riders, **changes: object) -> None:
    """`changes` take the place of stored settings."""
    movers, records = [mover for mover, _ in riders], [record for _, record in riders]
    kind = records[0].get("kind")
    if kind == "cameras":
        raise Refusal(f'"{movers[0].name}" was imported. Import its cameras again to update it.')
    settings = ride_settings.restored(*riders[0]) | changes
    with path_keys.promised(movers), rolling.kept_rolling(movers):
        if kind == rolling.KIND:
            return
        for mover, record in riders:
            path_keys.clear(mover, record["id"], keep_action=True)
        if kind == replaying.KIND:
            replaying.replay(movers, json.loads(records[0]["settings"]), records[0]["id"], records)
        else:
            baking.bake(movers, settings, records[0]["id"], records)
