import os
import sys
from pathlib import Path

from . import decals, figures, models, renders, screenshots, studio

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES, IMAGES = ROOT / "examples", ROOT / "docs" / "images"

wanted = sys.argv[1:] or ["models", "figures", "renders", "studio", "decals", "screenshots"]
if "models" in wanted:
    models.write(EXAMPLES)
if "figures" in wanted:
    figures.write(EXAMPLES, IMAGES)
if "renders" in wanted:
    renders.write(EXAMPLES, IMAGES)
if "studio" in wanted:
    studio.write(EXAMPLES, IMAGES)
if "decals" in wanted:
    decals.write(IMAGES / "decals.png")
if "screenshots" in wanted and "TRIHEDRON_BLENDER" in os.environ:
    screenshots.write(os.environ["TRIHEDRON_BLENDER"], IMAGES, wanted[1:] if wanted[0] == "screenshots" else ())
# The 4.5 module hangs while shutting down once its own importers have been used.
os._exit(0)
